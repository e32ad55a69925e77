"""The package's errors and warnings."""

import inspect
import warnings
from collections.abc import Callable, Collection
from typing import TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the way out."""


class NotOfferedError(InputError):
    """This kind of study has no such map, table or option."""


class PPSelectWarning(UserWarning):
    """The work went on, but something was left out, replaced or not reached."""


class MinorWarning(str):
    """The text of a warning that does not change how the result is read."""


class PositionWarning(str):
    """The text of a warning that the points may not lie where they are said to."""


class ClusteringWarning(str):
    """The text of a warning that clustered points were taken as independent."""


def warn(message: str) -> str:
    """Issue a `PPSelectWarning`, and return its text for keeping with the result."""
    # Blame the caller's own line, however deep in the package the trouble was found.
    frame, level = inspect.currentframe(), 1
    while frame and str(frame.f_globals.get("__name__")).startswith("ppselect."):
        frame, level = frame.f_back, level + 1
    warnings.warn(str(message), PPSelectWarning, stacklevel=level)
    return message


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(repr(choice) for choice in choices)
        raise InputError(f"{name} must be one of {listed}, not {value!r}.")


def if_offered(make: Callable[[], T]) -> T | None:
    """What `make` gives, or None if the kind of study does not offer it."""
    try:
        return make()
    except NotOfferedError:
        return None
