"""Which mapped covariates explain where the points are?

The names in `__all__` are the public interface. So are those of `ppselect.paper`, and other
submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ppselect import moved
from ppselect.errors import InputError, PPSelectWarning
from ppselect.version import __version__

if TYPE_CHECKING:
    from ppselect.files import read_covariates, read_points, read_window
    from ppselect.model.fitting import fit
    from ppselect.model.result import Fit, load
    from ppselect.own.example import write_example
    from ppselect.solvers.api import dantzig_path, lasso_path

__all__ = [
    "Fit",
    "InputError",
    "PPSelectWarning",
    "__version__",
    "dantzig_path",
    "fit",
    "lasso_path",
    "load",
    "read_covariates",
    "read_points",
    "read_window",
    "write_example",
]

# Loaded on first use, so that `import ppselect` is quick.
_HOMES = {
    "Fit": "model.result",
    "dantzig_path": "solvers.api",
    "fit": "model.fitting",
    "lasso_path": "solvers.api",
    "load": "model.result",
    "read_covariates": "files",
    "read_points": "files",
    "read_window": "files",
    "write_example": "own.example",
}

moved.install()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ppselect' has no attribute {name!r}")
    return getattr(import_module(f"ppselect.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
