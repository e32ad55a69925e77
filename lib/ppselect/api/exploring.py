"""`explore`: a look at the data, before any fit."""

from typing import Any

from ppselect.options import Options
from ppselect.report.looking.exploration import Exploration
from ppselect.solvers.threads import single_threaded
from ppselect.study.overview.gathering import overview


@single_threaded
def explore(
    points: Any,
    covariates: Any = None,
    window: Any = None,
    *,
    background: Any = None,
    **options: Any,
) -> Exploration:
    """Look at the points, the maps and the table before fitting anything.

    It shows the points over each map, the maps' ranges, skewness and correlations, what is missing,
    and the table's unused columns. Points that miss the maps or the window are shown, not refused.

    Parameters
    ----------
    points : Points, Counts, path, DataFrame or array of shape (n, 2)
        As for `fit`.
    covariates : Covariates, path, list or dict, optional
        As for `fit`. Leave it out if the tables hold the values.
    window : Window, path or (xmin, xmax, ymin, ymax), optional
        Where points were looked for: an area, or lines.
    background : Points, path or DataFrame, optional
        Controls or other sites. The points are then compared with these, and not with the window.
    **options : dict
        Those of `fit`. The ones that describe the data apply: `offset`, `columns`, `categorical`,
        `distances`, `directions`, `titles`, `units` and `compare`.

    Returns
    -------
    Exploration
        It prints, shows itself in Jupyter, and has `plot`. Its `findings` are sentences, and its
        `covariates`, `correlations` and `columns` are data frames.

    Examples
    --------
    >>> import ppselect as pp
    >>> pp.write_example("example")  # synthetic nests of two species
    >>> look = pp.explore("example/nests.csv", "example/*.tif", "example/boundary.geojson")
    >>> int(look.columns.loc["species", "distinct"])
    2
    """
    return Exploration(overview(points, covariates, window, background, Options(**options)))
