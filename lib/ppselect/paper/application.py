"""The paper's application, and the checks that go with it."""

from collections.abc import Iterable
from pathlib import Path as FilePath

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppselect.arrays import Floats
from ppselect.design.quadrature import Quadrature, berman_turner, pixel
from ppselect.design.terms import INTERCEPT
from ppselect.paper.data.forest import Forest
from ppselect.paper.exact import read_exactly
from ppselect.paper.simulation.settings import Settings
from ppselect.solvers.path import Path
from ppselect.solvers.problem import Problem

TILE_COUNTS = (60, 68, 70, 80, 100)
# Two estimates are the same if no coefficient differs by more.
AGREEMENT = 1e-4


def quadrature_table(quadrature: Quadrature) -> pd.DataFrame:
    x, y = quadrature.xy.T
    is_data = quadrature.counts.astype(int)
    return pd.DataFrame({"x": x, "y": y, "weight": quadrature.weights, "is_data": is_data})


def design(
    forest: Forest, quadrature_file: str | FilePath | None = None, merged: bool = False
) -> tuple[Floats, Floats, Floats]:
    """Give the arrays that the estimators need, for the species of the application.

    Parameters
    ----------
    forest : Forest
        The plot, as `Workbench.forest` gives it.
    quadrature_file : str or pathlib.Path, optional
        A stored quadrature: a CSV file with the columns `x`, `y`, `weight` and `is_data`. By
        default the paper's Berman-Turner quadrature is used.
    merged : bool, default False
        Whether to add up the rows in one cell of the maps. The likelihood stays the same.

    Returns
    -------
    Z : ndarray of shape (n, p)
        The standardised terms at each quadrature point, without an intercept column.
    weights : ndarray of shape (n,)
        The area that each row stands for.
    counts : ndarray of shape (n,)
        The number of points at each row.
    """
    if quadrature_file is None:
        table = quadrature_table(forest.quadrature())
    else:
        table = read_exactly(quadrature_file)
    rows = forest.stack.rows_of(table[["x", "y"]].to_numpy())
    weights, counts = table["weight"].to_numpy(), table["is_data"].to_numpy(float)
    if merged:
        rows, owners = np.unique(rows, return_inverse=True)
        weights, counts = np.bincount(owners, weights), np.bincount(owners, counts)
    return forest.Z[rows], weights, counts


def closest_pairs(forest: Forest, count: int = 5) -> pd.DataFrame:
    """Find the pairs of terms that are most strongly correlated over the plot.

    Parameters
    ----------
    forest : Forest
        The plot.
    count : int, default 5
        The number of pairs.

    Returns
    -------
    DataFrame
        A row for each pair, the strongest first. The index is one `term`, and the columns are the
        `other` and their `correlation`.
    """
    first, second = np.triu_indices(len(forest.names), k=1)
    names = np.array(forest.names)
    pairs = pd.DataFrame({"term": names[first], "other": names[second]})
    pairs["correlation"] = np.corrcoef(forest.Z.T)[first, second]
    return pairs.sort_values("correlation", key=abs, ascending=False).head(count).set_index("term")


def coefficients(forest: Forest, **columns: Floats) -> pd.DataFrame:
    """Put estimates side by side, under the names of their terms.

    Parameters
    ----------
    forest : Forest
        The plot, which names the terms.
    **columns : ndarray of shape (1 + p,)
        Each estimate by its name, with the intercept first, as in `AL=path.best_coef`.

    Returns
    -------
    DataFrame
        A row for the intercept and each term, and a column for each estimate.
    """
    return pd.DataFrame(columns, index=pd.Index([INTERCEPT, *forest.names], name="term"))


def leading_terms(table: pd.DataFrame, count: int = 12) -> pd.DataFrame:
    """The slopes that are largest in the first column."""
    slopes = table.drop(index=INTERCEPT)
    return slopes.sort_values(table.columns[0], key=abs, ascending=False, kind="stable").head(count)


def chosen_row(path: Path) -> int:
    """The row that BIC selects, or the first if it prefers no term at all."""
    return path.best_index or 0


def terms_by_quadrature(
    forest: Forest, grid_size: int, nu: float, l1_ratio: float, sides: Iterable[int] = TILE_COUNTS
) -> pd.DataFrame:
    """Count the terms that the adaptive lasso (AL) selects with each quadrature.

    Parameters
    ----------
    forest : Forest
        The plot. The species of its application is fitted.
    grid_size : int
        The number of values of λ, among which BIC chooses.
    nu : float
        The power ν of the adaptive weights.
    l1_ratio : float
        The lasso's share of the penalty, in (0, 1].
    sides : iterable of int, default (60, 68, 70, 80, 100)
        For each Berman-Turner quadrature, the number of tiles along a side of the plot.

    Returns
    -------
    DataFrame
        A row for each of `sides`, and a last for the pixel quadrature. The columns are the name
        of the `quadrature` and the number of `terms`.
    """
    xy = forest.trees[forest.species]
    schemes = {f"Berman-Turner, {n} × {n}": berman_turner(forest.stack, xy, n) for n in sides}
    rows = []
    for name, quadrature in (schemes | {"pixel": pixel(forest.stack, xy)}).items():
        problem = Problem(forest.Z[quadrature.rows], quadrature.weights, quadrature.counts, nu=nu)
        path = problem.lasso(problem.grid(grid_size, l1_ratio), l1_ratio)
        rows.append({"quadrature": name, "terms": np.count_nonzero(path.best_coef[1:])})
    return pd.DataFrame(rows)


def edited_columns(
    forest: Forest, table: pd.DataFrame, settings: Settings, grid_size: int
) -> list[str]:
    """The table's columns that do not hold what the paper's estimator of that name gives."""
    problem = Problem(*design(forest, merged=True), nu=settings.nu)
    lasso = problem.lasso(problem.grid(grid_size, settings.l1_ratio), settings.l1_ratio).best_coef
    papers = {"AL": lasso}
    for name, start in (("ALDS", None), ("ALDS_from_lasso", lasso)):
        if name in table:
            papers[name] = problem.dantzig(problem.grid(grid_size), start).best_coef
    return [name for name in table if name in papers and not agree(table[name], papers[name])]


def agree(first: ArrayLike, second: ArrayLike) -> bool:
    return bool(np.abs(np.subtract(first, second)).max() <= AGREEMENT)


def distance_from_printed(table: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """For each column of `printed`: the terms that it and ours select, and the largest gap."""
    rows = []
    for name in printed:
        ours, theirs = (each[name].drop(INTERCEPT) != 0 for each in (table, printed))
        rows.append(
            {
                "estimator": name,
                "terms": ours.sum(),
                "printed terms": theirs.sum(),
                "in both": (ours & theirs).sum(),
                "only here": ", ".join(ours.index[ours & ~theirs]),
                "only printed": ", ".join(ours.index[theirs & ~ours]),
                "largest difference": (table[name] - printed[name]).abs().max(),
            }
        )
    return pd.DataFrame(rows)


def closest_to_printed(forest: Forest, printed: Floats, grid_size: int) -> pd.DataFrame:
    """The nearest that ALDS comes to the printed coefficients at any λ, from each start."""
    problem = Problem(*design(forest))
    lambdas = problem.grid(grid_size)
    lasso = problem.lasso(lambdas)
    own_starts = zip(lambdas[:, None], lasso.coef, strict=True)
    coefs = {
        "the MLE": problem.dantzig(lambdas).coef,
        "the selected AL estimate": problem.dantzig(lambdas, lasso.best_coef).coef,
        "AL at the same λ": np.vstack([problem.dantzig(*each).coef for each in own_starts]),
    }
    gaps = pd.DataFrame({name: np.abs(coef - printed).max(axis=1) for name, coef in coefs.items()})
    closest = {"start": list(coefs), "λ": lambdas[gaps.idxmin()], "largest difference": gaps.min()}
    return pd.DataFrame(closest)
