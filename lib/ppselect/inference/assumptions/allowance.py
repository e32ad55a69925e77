"""Allowing for the assumptions that fail, by nuisance terms.

The nuisance terms of `offset`, `shape`, `edges` and `resolution` are tested beside the selected
model. The strongest one that may enter does (see `selection.nuisances`), and the search goes on
beside it. That is repeated until none may enter.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ppselect.arrays import Floats
from ppselect.inference.analysis import Analysis, Run, Selection
from ppselect.inference.assumptions import edges, offset, resolution, shape
from ppselect.inference.selection.candidates import Model
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.inference.selection.nuisances import (
    Allowance,
    Nuisance,
    Probe,
    Suspicion,
    new_part,
    probe,
)

MOST_NUISANCES = 12
SOURCES: dict[str, Callable[[Analysis, Run], Iterator[Nuisance]]] = {
    "offset": offset.nuisances,
    "shape": shape.nuisances,
    "edges": edges.nuisances,
    "resolution": resolution.nuisances,
}

# These change their columns on entry, so that the covariate in question keeps its slope.
SPARING_SLOPE = {"shape": shape.beyond_slope, "resolution": resolution.as_entered}


def with_probes(analysis: Analysis, run: Run) -> Run:
    """With the test of each nuisance term that has not entered."""
    entered = {each.suspicion for each in run.allowance.entered}
    offered = (each for source in SOURCES.values() for each in source(analysis, run))
    others = probe(run.tests, run.selection.model, (e for e in offered if e[0] not in entered))
    return replace(run, allowance=replace(run.allowance, others=tuple(others)))


def allowing_for_failures(
    analysis: Analysis, run: Run, select: Callable[[ModelTests, Model], Selection]
) -> Run:
    """`select` goes on from a model."""
    run = with_probes(analysis, run)
    while len(run.allowance.entered) < MOST_NUISANCES and not run.misses_clusters:
        if not (entrants := [each for each in run.allowance.others if each.may_enter]):
            break
        entrant = max(entrants, key=lambda each: each.test.minus_log_p)
        if (columns := _entering(analysis, run, entrant.suspicion)).size:
            run = with_probes(analysis, _beside(run, entrant, columns, select))
        else:  # Terms that entered before already allow for it.
            others = tuple(each for each in run.allowance.others if each is not entrant)
            run = replace(run, allowance=replace(run.allowance, others=others))
    return run


def _entering(analysis: Analysis, run: Run, suspicion: Suspicion) -> Floats:
    columns = dict(SOURCES[suspicion.check](analysis, run))[suspicion]
    columns = new_part(run.fits.submodel(run.selection.model), columns)
    sparing_slope = SPARING_SLOPE.get(suspicion.check)
    return sparing_slope(analysis, run, suspicion, columns) if sparing_slope else columns


def _beside(
    run: Run, entrant: Probe, columns: Floats, select: Callable[[ModelTests, Model], Selection]
) -> Run:
    suspicion, model, before = entrant.suspicion, run.selection.model, run.allowance
    tests = type(run.tests)(run.fits.widened(columns))
    after = replace(run, tests=tests, selection=select(tests, model))
    displaced = before.displaced | dict.fromkeys(run.members.values(), suspicion)
    displaced = {name: why for name, why in displaced.items() if name not in after.members.values()}
    return replace(after, allowance=Allowance((*before.entered, entrant), (), displaced))
