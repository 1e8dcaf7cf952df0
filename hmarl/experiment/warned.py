"""Gather the `InputWarning`s of a run, which arise many times and in several processes, and issue each once."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from hmarl.errors import InputWarning, warn


@contextlib.contextmanager
def held_back(messages: list[str]) -> Iterator[None]:
    """Add the text of each new `InputWarning` to `messages`, and do not show it. Other warnings pass."""
    with warnings.catch_warnings(action="always", category=InputWarning):
        show = warnings.showwarning

        def hold(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if not issubclass(category, InputWarning):
                show(message, category, *place, **more)
            elif str(message) not in messages:
                messages.append(str(message))

        warnings.showwarning = hold
        yield


class WarningLog:
    """The warnings issued so far, in order."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def issue(self, messages: Iterable[str]) -> None:
        for message in messages:
            if message not in self.messages:
                self.messages.append(message)
                warn(message)

    @contextlib.contextmanager
    def gathering(self) -> Iterator[list[str]]:
        """Issue the block's new warnings when it ends, also if it fails. The list is of all that it raised."""
        messages: list[str] = []
        try:
            with held_back(messages):
                yield messages
        finally:
            self.issue(messages)
