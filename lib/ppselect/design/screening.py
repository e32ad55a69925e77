"""Finding the terms that the data cannot speak about.

The terms' covariance Σ is factorised by Cholesky's method, a column at a time. Term j is left out
if its variance given the terms K that were kept, Σⱼⱼ − Σⱼₖ Σₖₖ⁻¹ Σₖⱼ, is next to zero.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import solve_triangular

from ppselect.arrays import Bools, Floats, Ints
from ppselect.design.terms import Terms
from ppselect.errors import MinorWarning
from ppselect.geometry.stack import Table

# The share of a term's variance that earlier terms must leave unexplained.
LEAST_RESIDUAL_VARIANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Screening:
    """`usable` marks the intercept and the terms that the data can speak about.

    `partners` has, for a term that is left out as collinear, the terms that it is a mix of. The
    `notes` tell of all that are left out.
    """

    usable: Bools
    partners: dict[int, list[int]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def independent_terms(
    Z: Floats, names: list[str], first: Bools, excused: Bools | None = None
) -> tuple[Bools, dict[int, list[int]], list[str]]:
    """Mark the standardised columns that are neither constant nor a mix of earlier ones.

    The columns marked in `first` count as earliest. Returns the marks, the columns that each
    collinear one is a mix of, and a note on those left out, but for the `excused` constants.
    """
    mean = Z.mean(axis=0)
    covariance = Z.T @ Z / len(Z) - np.outer(mean, mean)
    kept: list[int] = []
    constant, collinear, partners = [], [], {}
    factor = np.zeros_like(covariance)
    for j in np.argsort(~first, kind="stable"):
        count = len(kept)
        row = solve_triangular(factor[:count, :count], covariance[kept, j], lower=True)
        residual = covariance[j, j] - row @ row
        if np.ptp(Z[:, j]) < 1e-9:
            constant += [repr(names[j])] * (excused is None or not excused[j])
        elif residual < LEAST_RESIDUAL_VARIANCE * covariance[j, j]:
            shares = solve_triangular(factor[:count, :count].T, row)
            partners[int(j)] = [kept[k] for k in np.flatnonzero(np.abs(shares) > 1e-3)]
            listed = _some([repr(names[k]) for k in partners[int(j)]], 4)
            collinear.append(f"{names[j]!r} (with {listed})")
        else:
            factor[count, :count], factor[count, count] = row, np.sqrt(residual)
            kept.append(int(j))
    notes: list[str] = [
        MinorWarning(f"Terms that are {kind} are left out: {_some(found, 12)}.")
        for kind, found in (("constant", constant), ("collinear with others", collinear))
        if found
    ]
    return np.isin(np.arange(len(names)), kept), partners, notes


def empty_level_notes(terms: Terms, table: Table, point_rows: Ints) -> list[str]:
    notes = []
    for name, levels in terms.levels.items():
        occupied = {
            table.levels[name][int(code)] for code in np.unique(table.values[name][point_rows])
        }
        if empty := [repr(level) for level in levels if level not in occupied]:
            notes.append(
                f"These levels of {name!r} hold no points: {_some(empty, 12)}. The data say "
                "only that the intensity is low there, not how low."
            )
    return notes


def _some(items: list[str], most: int) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")
