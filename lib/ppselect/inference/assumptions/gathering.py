"""Every check of one fit, in the order in which they are shown."""

from collections.abc import Iterable

from ppselect.coordinates.systems import unit_symbol
from ppselect.errors import ClusteringWarning, PositionWarning
from ppselect.inference.analysis import Analysis, Run
from ppselect.inference.assumptions import (
    clusters,
    edges,
    fitted_map,
    offset,
    resolution,
    shape,
    window,
)
from ppselect.inference.checks import FAILS, PASSES, Check
from ppselect.inference.residual_pattern import ResidualPattern
from ppselect.study.observations import Observations


def checks_of_tests(analysis: Analysis, run: Run, seasons: Check | None) -> list[Check]:
    """Those that rest on a test. Clustering that is not allowed for would pass for a failure."""
    if run.misses_clusters:
        return []
    first = [each.check(analysis, run) for each in (offset, shape, edges)]
    return list(filter(None, [*first, seasons, resolution.check(analysis, run)]))


def checks_of_pattern(
    analysis: Analysis, run: Run, residual: ResidualPattern, notes: Iterable[str]
) -> list[Check]:
    """Those that any fit has. `notes` are its warnings so far."""
    data = analysis.observations
    notes, unit = [*data.notes, *notes], unit_symbol(data.ground.unit(data.crs))
    checks = [
        window.check(analysis, run, residual.effective_points),
        fitted_map.check(analysis, run),
        _failed("positions", PositionWarning, notes) or _sound_positions(data),
        _failed("clusters", ClusteringWarning, notes) or clusters.check(residual, unit),
    ]
    return list(filter(None, checks))


def failure_notes(checks: Iterable[Check]) -> list[str]:
    """A warning for each check that fails. `shape` and `positions` have warnings of their own, and
    so has clustering that is ignored. Badly described clusters change no answer."""
    others = ("shape", "positions", "clusters")
    return [each.detail for each in checks if each.status == FAILS and each.name not in others]


def doubts_of_positions(analysis: Analysis) -> dict[str, str]:
    """A note for each candidate, if the points may be misplaced. That can hide any effect."""
    if not _failed("positions", PositionWarning, analysis.observations.notes):
        return {}
    terms = analysis.terms
    names = [*terms.names, *map(terms.family, range(len(terms)))]
    return dict.fromkeys(names, "errors of position may hide an effect")


def _failed(name: str, kind: type[str], notes: Iterable[str]) -> Check | None:
    """A check that a warning of this `kind` has already failed."""
    detail = " ".join(note for note in notes if isinstance(note, kind))
    return Check(name, FAILS, detail) if detail else None


def _sound_positions(data: Observations) -> Check | None:
    if not data.is_located or data.quadrature.has_counts:
        return None
    detail = "The points are not piled at one place, and no column states too large an error."
    return Check("positions", PASSES, detail)
