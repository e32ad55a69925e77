"""Modules that import each of their names when it is first used, and so load quickly."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def lazy_names(homes: dict[str, str]) -> tuple[list[str], Callable[[str], Any]]:
    """A module's `__all__` and `__getattr__`.

    `homes` has, for each module of ppselect, the names or submodules to take from it, separated
    by spaces.
    """
    home_of = {name: home for home, names in homes.items() for name in names.split()}

    def find(name: str) -> Any:
        if name not in home_of:
            raise AttributeError(f"ppselect has no attribute {name!r} here")
        home = import_module(f"ppselect.{home_of[name]}")
        return vars(home)[name] if name in vars(home) else import_module(f".{name}", home.__name__)

    return sorted(home_of), find
