"""The errors that users are meant to catch."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A key, value or file cannot be used. The message names it and says what would be accepted."""


class InfeasibleAction(ValueError):
    """An action breaks a physical limit and no rule adjusted it. The environment's state is unchanged."""


def unknown(what: str, name: object, accepted: Iterable[str]) -> InputError:
    """Return the error for a name that is not among the accepted ones, with the closest match."""
    names = sorted(accepted)
    closest = difflib.get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {closest[0]!r}?" if closest else ""
    return InputError(f"Unknown {what} {name!r}.{hint} Accepted: {', '.join(names) or 'none'}.")
