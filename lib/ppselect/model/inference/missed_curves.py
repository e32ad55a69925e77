"""Looking for curved effects of the covariates that were given only a line."""

import numpy as np

from ppselect.arrays import Bools
from ppselect.clustering.selection.fits import Fits
from ppselect.design.curves import BROAD_WAVES, Axis
from ppselect.design.terms import Terms, curve_terms
from ppselect.model.inputs.design import Design

# The chance of a false alarm, for all the covariates together.
LEVEL = 0.002
VALUES_AT_ONCE = 10_000_000


def missed_curve_notes(design: Design, fits: Fits, members: Bools) -> list[str]:
    seen, terms = design.observations, design.terms
    squared = {terms.items[t.factors[0]].covariate for t in terms.items if len(set(t.factors)) == 1}
    names = [n for n in terms.covariates if n not in {*terms.levels, *terms.axes, *squared}]
    p_values: dict[str, float] = {}
    step = max(VALUES_AT_ONCE // (BROAD_WAVES * len(seen.quadrature.rows)), 1)
    for start in range(0, len(names), step):
        some = names[start : start + step]
        axes = {name: Axis.of(seen.table.values[name], seen.table.shares) for name in some}
        waves = {name: curve_terms(seen.table, name, axes[name], BROAD_WAVES) for name in some}
        if waves := {name: own for name, own in waves.items() if own}:
            extra = Terms(tuple(term for own in waves.values() for term in own), {}, axes)
            sizes = [len(own) for own in waves.values()]
            found = fits.probe(members, seen.sample(extra.matrix(seen.table)).Z, sizes)
            p_values |= zip(waves, found, strict=True)
    clear = [name for name, p_value in p_values.items() if p_value * len(p_values) < LEVEL]
    if not clear:
        return []
    clear = [clear[j] for j in np.argsort([p_values[name] for name in clear], kind="stable")]
    return [
        f"{', '.join(map(repr, clear))} {'has' if len(clear) == 1 else 'have'} a clear curved "
        "effect, which a straight line misses. Fit again with curves='all' (--curves all)."
    ]
