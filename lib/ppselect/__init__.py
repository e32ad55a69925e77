"""Which mapped covariates explain where the points are?

The names in `__all__` are the public interface. So are those of `ppselect.paper`, and other
submodules are internal.
"""

from typing import TYPE_CHECKING

from ppselect import moved
from ppselect.errors import InputError, PPSelectWarning
from ppselect.lazy import lazy_names
from ppselect.version import __version__

if TYPE_CHECKING:
    from ppselect.api.exploring import explore
    from ppselect.api.fitting import fit
    from ppselect.api.result import Fit, load
    from ppselect.files import read_counts, read_covariates, read_points, read_window
    from ppselect.own.example import write_example
    from ppselect.solvers.api import dantzig_path, lasso_path

__all__ = [
    "Fit",
    "InputError",
    "PPSelectWarning",
    "__version__",
    "dantzig_path",
    "explore",
    "fit",
    "lasso_path",
    "load",
    "read_counts",
    "read_covariates",
    "read_points",
    "read_window",
    "write_example",
]

_, __getattr__ = lazy_names(
    {
        "api.exploring": "explore",
        "api.fitting": "fit",
        "api.result": "Fit load",
        "files": "read_counts read_covariates read_points read_window",
        "own.example": "write_example",
        "solvers.api": "dantzig_path lasso_path",
    }
)

moved.install()


def __dir__() -> list[str]:
    return __all__
