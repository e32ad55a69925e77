"""That nothing but a source itself makes the points follow the distance to it.

Sources beyond the border go unseen, so every distance is longer near the border. If the rate also
changes there, any distance passes for an effect. The nuisance term is what a distance's term g(d)
would be on average, if the sources lay at random:

    E g(d(u)) = g(r₀) + ∫ S(r)^v(u, r) dg(r).

S(r) is the share of the replicate's rows with d > r. v(u, r) is the area of the disc of radius r
about u that lies in the rows' convex hull, over its mean. That is exact for Poisson sources, whose
chance of leaving a set empty falls exponentially with its area.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from ppselect.arrays import Floats
from ppselect.design.curves import some_rows
from ppselect.design.forms import Form, Values
from ppselect.inference.analysis import Analysis, Run
from ppselect.inference.assumptions.wording import consequence, names_in, p_text, status_of
from ppselect.inference.checks import PASSES, Check
from ppselect.inference.selection.nuisances import Nuisance, Suspicion
from ppselect.likelihood.groups import Runs

ANGLES = np.arange(16) * np.pi / 8
# The integral is a sum over rings, whose edges hold these shares of the rows.
RANKS = np.array([0, 1 / 256, 1 / 64, 1 / 16, 0.2, 0.4, 0.6, 0.8, 0.95, 1])
ROWS_FOR_UNIT, PAIRS_FOR_UNIT = 50_000, 2000


def nuisances(analysis: Analysis, run: Run) -> Iterator[Nuisance]:
    """One for each distance, in its selected form or else as a line."""
    data, terms = analysis.observations, analysis.terms
    names = [name for name in analysis.terms.amounts if name in terms.measures.distances]
    if not (names and data.is_located):
        return
    xy = data.ground.to_plane(data.quadrature.xy)
    replicates = Runs(data.domain.replicate_of(len(xy)))
    reach = _reach(xy, replicates)
    selected = [terms.items[run.terms_of(member)[0]] for member in run.members]
    for name in names:
        term = next(each for each in (*selected, *terms.items) if each.covariate == name)
        column = _expected(term.form, analysis.values(name), xy, reach, replicates)
        yield Suspicion("edges", name, term.name, 1 / len(names)), column[run.rows, None]


def check(analysis: Analysis, run: Run) -> Check | None:
    status, probes = status_of(allowance := run.allowance.of("edges"))
    if not probes:
        return None
    if status == PASSES:
        detail = "The rate shows no clear change towards the border, where distances are too long"
        return Check("edges", status, f"{detail} ({p_text(probes[0])}).")
    return Check(
        "edges",
        status,
        f"The rate {'changes' if probes[0].is_clear else 'may change'} towards the border "
        f"({p_text(probes[0])}). The distance to {names_in(probes)} is too long there, since "
        f"sources outside go unseen. {consequence(status, allowance.displaced)} To be sure of a "
        "distance's effect, fit only the points and places that lie well inside.",
    )


def _reach(xy: Floats, replicates: Runs) -> Floats:
    """For each of the `ANGLES` and each row, how far it is to the edge of its replicate."""
    heights = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]) @ xy.T
    gaps = np.array([replicates.by_row(replicates.peaks(h)) - h for h in heights], np.float32)
    cosines = np.cos(ANGLES[:, None] - ANGLES).astype(np.float32)
    return np.array([(gaps[each > 0.1] / each[each > 0.1, None]).min(axis=0) for each in cosines])


def _expected(form: Form, distances: Floats, xy: Floats, reach: Floats, replicates: Runs) -> Floats:
    radii = np.transpose([np.quantile(each, RANKS) for each in replicates.split(distances)])
    rises, unit = np.diff(form.column(Values(radii)), axis=0), _unit(distances, xy)
    middles, survivals = (radii[1:] + radii[:-1]) / 2 / unit, 1 - (RANKS[1:] + RANKS[:-1]) / 2
    expected = np.zeros(len(distances))
    for rise, radius, survival in zip(rises, middles, survivals, strict=True):
        seen = np.minimum(reach, replicates.by_row(radius.astype(np.float32)))
        areas = np.einsum("ij,ij->j", seen, seen) + 1e-20
        areas = areas / replicates.by_row(replicates.sums(areas) / replicates.sizes)
        expected += replicates.by_row(rise) * (survival**areas - survival)
    return expected


def _unit(distances: Floats, xy: Floats) -> float:
    """How much the distance grows for one unit of the plane, since its own may be another. Between
    neighbours in any direction it changes by 2 / π of that, on average."""
    first = np.unique(xy[:ROWS_FOR_UNIT] @ (1, 1j), return_index=True)[1]
    if len(first := first[distances[first] > 0]) < 2:
        return 1.0
    some = first[some_rows(len(first), PAIRS_FOR_UNIT)]
    steps, others = KDTree(xy[first]).query(xy[some], min(5, len(first)))
    changes = np.abs(distances[first[others]] - distances[some, None])
    return float(np.pi / 2 * changes.sum() / steps.sum()) or 1.0
