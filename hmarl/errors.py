"""The errors that users are meant to catch, and the warning that they are meant to read."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A key, value or file cannot be used. The message names it and says what would be accepted.

    Example:
        ```python
        try:
            hmarl.parallel_env("hbmes", n_buildings=0)
        except hmarl.InputError as error:
            print(error)
        ```
    """


class InfeasibleAction(ValueError):
    """An action breaks a physical limit and no rule adjusted it. The environment's state is unchanged.

    Example:
        ```python
        env = hmarl.parallel_env("zero_energy_house", actions="continuous", rules=[])
        env.reset(seed=0)
        try:
            env.step({"battery": [-1.0]})
        except hmarl.InfeasibleAction as error:
            print(error)
        ```
    """


class InputWarning(UserWarning):
    """A key, value or file can be used, but is probably not what was meant. The message names the likely slip.

    Example:
        ```python
        warnings.simplefilter("error", hmarl.InputWarning)  # stop at the first doubt
        ```
    """


def warn(message: str) -> None:
    """Issue an `InputWarning`. A run also prints it, and repeats it in its results and its report."""
    warnings.warn(message, InputWarning, stacklevel=2)


def unknown(what: str, name: object, accepted: Iterable[str]) -> InputError:
    """Return the error for a name that is not among the accepted ones, with the closest match."""
    names = sorted(accepted)
    closest = difflib.get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {closest[0]!r}?" if closest else ""
    return InputError(f"Unknown {what} {name!r}.{hint} Accepted: {', '.join(names) or 'none'}.")
