"""Looking for curved effects of the covariates that were given only a line."""

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.selection.fits import Fits
from ppselect.design.curves import BROAD_WAVES, Axis, uncorrelated_waves
from ppselect.geometry.stack import Table
from ppselect.model.inputs.design import Design

# The chance of a false alarm, for all the covariates together.
LEVEL = 0.002
VALUES_AT_ONCE = 10_000_000
STEPS = 20_000


def missed_curve_notes(design: Design, fits: Fits, members: Bools) -> list[str]:
    seen, terms = design.observations, design.terms
    squared = {terms.items[t.factors[0]].covariate for t in terms.items if len(set(t.factors)) == 1}
    names = [n for n in terms.covariates if n not in {*terms.levels, *terms.axes, *squared}]
    p_values: dict[str, float] = {}
    step = max(VALUES_AT_ONCE // (BROAD_WAVES * len(seen.quadrature.rows)), 1)
    for start in range(0, len(names), step):
        waves = {name: _broad_waves(seen.table, name) for name in names[start : start + step]}
        if waves := {name: own for name, own in waves.items() if own.size}:
            extra = seen.sample(np.hstack(list(waves.values()))).Z
            found = fits.probe(members, extra, [own.shape[1] for own in waves.values()])
            p_values |= zip(waves, found, strict=True)
    clear = [name for name, p_value in p_values.items() if p_value * len(p_values) < LEVEL]
    if not clear:
        return []
    clear = [clear[j] for j in np.argsort([p_values[name] for name in clear], kind="stable")]
    return [
        f"{', '.join(map(repr, clear))} {'has' if len(clear) == 1 else 'have'} a clear curved "
        "effect, which a straight line misses. Fit again with curves='all' (--curves all)."
    ]


def _broad_waves(table: Table, name: str) -> Floats:
    """A column for each, looked up at the nearest of many values, which is quicker."""
    values, shares = table.values[name], table.shares
    axis = Axis.of(values, shares)
    if not (mixes := uncorrelated_waves(axis, values, shares, BROAD_WAVES)):
        return np.empty((len(values), 0))
    steps, stride = np.linspace(axis.values[0], axis.values[-1], STEPS, retstep=True)
    place = axis.place(steps)
    waves = np.column_stack([axis.mix(mix, steps, place) for mix in mixes])
    waves = waves.take(np.rint((values - steps[0]) / stride).astype(int), axis=0)
    return waves - waves.mean(axis=0)
