"""That a map which matters shows all the detail that the others do.

A coarse map c hides how its covariate varies within each of its cells. That does two things, and
each has its nuisance term. K is the kriging of `patches`.

1. The rate has no steps where c has them, so a comparison of nearby places finds no effect of c.
   The nuisance term is c − Kc. It is tested as a smoothed c, since c may not be in the model yet.
2. A finer map z that goes with the covariate takes its place within the cells. The nuisance terms
   are z − Kz and c − Kc, so that both slopes rest on the means in the coarse cells alone. They are
   tested if those means are similar. If c acts through βc, then z gets about the slope of βc on its
   own means for nothing. Where that is over half of z's slope, they enter whatever their test says.
"""

from collections.abc import Iterator

import numpy as np

from ppselect.arrays import Floats
from ppselect.files.text.wording import listed
from ppselect.inference.analysis import Analysis, Run
from ppselect.inference.assumptions.patches import Patches
from ppselect.inference.assumptions.wording import consequence, names_in, p_text, status_of
from ppselect.inference.checks import PASSES, Check
from ppselect.inference.findings import SIMILAR
from ppselect.inference.selection.nuisances import Nuisance, Suspicion, new_part
from ppselect.options import as_names

STEPS = "<steps>"
# Of a coarse map's cells to the finest's, in width.
LEAST_RATIO = 1.4
# The share of a finer map's variance that must lie within the coarse cells.
LEAST_DETAIL = 0.01


def nuisances(analysis: Analysis, run: Run) -> Iterator[Nuisance]:
    coarse = _coarse_maps(analysis, run)
    for name, cells in coarse.items():
        if name != analysis.options.offset and run.tests.field:
            own = frozenset(m.candidate for m, each in run.members.items() if each == name)
            suspicion = Suspicion("resolution", name, STEPS, 1 / len(coarse), spares=own)
            yield suspicion, cells.smoothed(_effect(analysis, run, name))[:, None]
        yield from _stand_ins(analysis, run, name, cells)


def as_entered(analysis: Analysis, run: Run, suspicion: Suspicion, tested: Floats) -> Floats:
    """What the maps in question have beyond their kriged means in the coarse cells."""
    name = suspicion.covariate
    coarse = name if suspicion.kind == STEPS else suspicion.kind
    cells = _coarse_maps(analysis, run)[coarse]
    columns = [_effect(analysis, run, each) for each in dict.fromkeys([name, coarse])]
    rest = np.transpose([each - cells.kriged(each) for each in columns])
    return new_part(run.fits.submodel(run.selection.model), rest)


def check(analysis: Analysis, run: Run) -> Check | None:
    status, probes = status_of(allowance := run.allowance.of("resolution"))
    if status == PASSES:
        names = list(_coarse_maps(analysis, run))
        detail = f"Other maps are finer than {listed(names, most=6)}, but none takes its place."
        return Check("resolution", PASSES, detail) if names else None
    sentences = []
    if stepped := [each for each in probes if each.suspicion.kind == STEPS]:
        sentences.append(
            f"The rate follows {names_in(stepped)} more smoothly than its coarse cells do "
            f"({p_text(stepped[0])})."
        )
    if fine := [each for each in probes if each not in stepped]:
        coarse = listed(dict.fromkeys(each.suspicion.kind for each in fine), most=6)
        sentences.append(
            f"{coarse} has coarser cells than {names_in(fine)}, which may take its place within "
            "them."
        )
    advice = "Find a finer map, or read all the maps at the coarse resolution= (--resolution)."
    return Check(
        "resolution",
        status,
        " ".join([*sentences, consequence(status, allowance.displaced), advice]),
    )


def _stand_ins(analysis: Analysis, run: Run, coarse: str, cells: Patches) -> Iterator[Nuisance]:
    """For each member that varies within the `cells`, and may take the `coarse` map's place."""
    effect = _effect(analysis, run, coarse)
    is_in_model = coarse in {*run.members.values(), analysis.options.offset}
    for member, name in run.members.items():
        own = _effect(analysis, run, name)
        means = cells.means(own)
        is_kept = run.fits.candidates[member.candidate].kept
        if is_kept or name == coarse or (own - means).var() <= LEAST_DETAIL * own.var():
            continue
        (variance, covariance), (_, coarse_variance) = np.cov(means, effect)
        is_presumed = is_in_model and bool(covariance > variance / 2)
        if is_presumed or covariance**2 > SIMILAR**2 * variance * coarse_variance:
            others = frozenset(each.candidate for each in run.members if each != member)
            suspicion = Suspicion(
                "resolution", name, coarse, spares=others, is_presumed=is_presumed
            )
            yield suspicion, np.column_stack([own - cells.kriged(own), cells.kriged(effect)])


def _effect(analysis: Analysis, run: Run, name: str) -> Floats:
    """What it adds to the log rate. For a covariate that is left out, its values."""
    if name == analysis.options.offset:
        return np.log(analysis.values(name)[run.rows])
    own = np.array([c for m, each in run.members.items() if each == name for c in m.columns])
    if not len(own):
        return analysis.values(name)[run.rows]
    return run.likelihood.Z[:, own - 1] @ run.estimate.coef[own]


def _coarse_maps(analysis: Analysis, run: Run) -> dict[str, Patches]:
    """Those that are coarser than some other."""
    maps = {
        name: Patches(analysis.values(name)[run.rows], run.likelihood)
        for name in [*analysis.terms.amounts, *as_names(analysis.options.offset)]
        if analysis.observations.is_located and name not in analysis.terms.measures.unmapped
    }
    finest = min((cells.width for cells in maps.values()), default=1)
    return {
        name: cells
        for name, cells in maps.items()
        if cells.width > LEAST_RATIO * finest and not cells.is_rounded
    }
