"""What rows share beyond the field: a level for each line or place, and fields that change.

Each such component has a covariance Lⱼ between the rows. The field's fit ignores them, so with r
and P of `working`, and with the terms projected out of P,

    E rᵀLⱼr = tr(P Lⱼ) + Σₗ τₗ² tr(P Lⱼ P Lₗ).

These moment equations are solved for τ² ≥ 0. A trace is the mean of xᵀ(·)x over a few random terms
x of covariance Lⱼ (Hutchinson, 1990). The variance of the score then grows by Σ τⱼ² (PZ)ᵀ Lⱼ (PZ).
The estimates stay the field's, and only their tests change.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.optimize import nnls

from ppselect.arrays import Floats, Ints
from ppselect.clustering.field.fitting import FieldFit
from ppselect.clustering.field.scales import Scales
from ppselect.clustering.field.working import WorkingModel
from ppselect.likelihood.base import Likelihood
from ppselect.likelihood.groups import Runs

# Random terms for each component. Their means stand in for traces.
PROBES = 3
FEWEST_LEVELS = 4
SIGNS = np.array([-1, 1], np.float32)


class EachLevel:
    """One component, whose amplitudes are the levels of the lines or places."""

    def __init__(self, labels: Ints) -> None:
        self._labels, self.spectra = labels, np.ones((1, labels.max() + 1))

    def draw(self, spectra: Floats, generator: Generator) -> Floats:
        return generator.choice(SIGNS, spectra.shape).take(self._labels, axis=1)

    def amplitudes(self, terms: Floats) -> Iterator[Floats]:
        yield _sums(self._labels, self.spectra.shape[1], terms)


class WithinPlaces(EachLevel):
    """The levels of the records, less their weighted mean in each place. So the places' own levels,
    however large, cannot pass for theirs."""

    def __init__(self, records: Ints, places: Ints, weights: Floats) -> None:
        super().__init__(records)
        self._places = places
        self._shares = (weights / np.maximum(np.bincount(places, weights), 1e-300)[places])[:, None]

    def draw(self, spectra: Floats, generator: Generator) -> Floats:
        levels = super().draw(spectra, generator).T
        return (levels - self._place_sums(self._shares * levels)).T

    def amplitudes(self, terms: Floats) -> Iterator[Floats]:
        return super().amplitudes(terms - self._shares * self._place_sums(terms))

    def _place_sums(self, values: Floats) -> Floats:
        return _sums(self._places, self._places.max() + 1, values)[self._places]


class EachPeriod:
    """The field's components, drawn anew in each period."""

    def __init__(self, scales: Scales, periods: Runs) -> None:
        self._scales, self._periods, self.spectra = scales, periods, scales.spectra

    def draw(self, spectra: Floats, generator: Generator) -> Floats:
        modes, roots = self._scales.modes, np.sqrt(spectra, dtype=np.float32)
        return np.hstack(
            [
                modes.synthesise(roots * generator.choice(SIGNS, roots.shape)).take(cells, axis=1)
                for cells in self._periods.split(self._scales.lattice.cell_of)
            ]
        )

    def amplitudes(self, terms: Floats) -> Iterator[Floats]:
        lattice, split = self._scales.lattice, self._periods.split
        for cells, in_period in zip(split(lattice.cell_of), split(terms), strict=True):
            maps = np.ascontiguousarray(_sums(cells, lattice.grid.size, in_period).T, np.float32)
            yield self._scales.modes.analyse(maps).T.astype(float)


class InTimeMode:
    """The field's components, drawn once and multiplied in each period by its value in `course`."""

    def __init__(self, scales: Scales, periods: Runs, course: Floats) -> None:
        self._once = EachPeriod(scales, Runs(np.zeros(periods.sizes.sum(), dtype=int)))
        self._factors, self.spectra = periods.by_row(course), scales.spectra

    def draw(self, spectra: Floats, generator: Generator) -> Floats:
        return self._once.draw(spectra, generator) * self._factors

    def amplitudes(self, terms: Floats) -> Iterator[Floats]:
        return self._once.amplitudes(terms * self._factors[:, None])


Kind = EachLevel | EachPeriod | InTimeMode


@dataclass(frozen=True, eq=False)
class ExtraVariance:
    """Each kind with the spectrum that was found, known to `df` degrees of freedom."""

    spectra: tuple[tuple[Kind, Floats], ...] = ()
    df: float = np.inf

    def __bool__(self) -> bool:
        return bool(self.spectra)

    def score_variance(self, terms: Floats) -> Floats:
        """What it adds to the variance of scores, given each row's weight in each score."""
        added = np.zeros((terms.shape[1],) * 2)
        for kind, spectrum in self.spectra:
            for amplitudes in kind.amplitudes(terms):
                added += (amplitudes.T * spectrum) @ amplitudes
        return added


def kinds_in(
    likelihood: Likelihood, scales: Scales | None, lasting: bool, time_modes: Iterable[Floats] = ()
) -> list[Kind]:
    """What these rows can share. With no `scales` they have no locations. `lasting` adds one field
    for all the rows, for a fit that has none of its own."""
    groups, kinds = likelihood.groups, list[Kind]()
    if scales and lasting:
        kinds.append(EachPeriod(scales, Runs(np.zeros(len(likelihood.counts), dtype=int))))
    kinds += [EachLevel(labels) for labels in groups.levels if labels.max() + 1 >= FEWEST_LEVELS]
    if scales and groups.is_dated and groups.runs and len(groups.runs.sizes) > 1:
        kinds.append(EachPeriod(scales, groups.runs))
        kinds += [InTimeMode(scales, groups.runs, course) for course in time_modes]
    return kinds


def estimate_extra_variance(
    kinds: list[Kind],
    working: WorkingModel,
    submodel: Likelihood,
    field_fit: FieldFit,
) -> ExtraVariance:
    """By moments: rᵀLⱼr exceeds tr(PLⱼ) by Σₗ τₗ² tr(PLⱼPLₗ)."""
    generator = np.random.default_rng(0)
    if (groups := submodel.groups).records is not None and groups.places is not None:
        kinds = [*kinds, WithinPlaces(groups.records, groups.places, working.row_weights)]
    # One kind's probes at a time, since each probe is as long as the rows.
    probes = (kind.draw(kind.spectra.repeat(PROBES, axis=0), generator) for kind in kinds)
    parts = [_moments(each, kinds, working, submodel, field_fit) for each in probes]
    expected = np.concatenate([left for left, _ in parts]).reshape(-1, PROBES).mean(axis=1)
    forms, (observed, squares) = np.vstack([sums[:-2] for _, sums in parts]), parts[0][1][-2:]
    gain = np.reshape(forms, (len(expected), PROBES, -1)).mean(axis=1)
    scale = np.sqrt(np.diag(gain)) + 1e-30
    variances = nnls(gain / scale / scale[:, None], (observed - expected) / scale)[0] / scale
    # A few lines or clusters can hold most of a sum. That of n normal squares gives n.
    dfs = np.minimum((expected / scale) ** 2, 3 * observed**2 / (squares + 1e-300)).clip(1e-12)
    shares = variances * np.diag(gain) / np.maximum(gain @ variances + expected, 1e-300)
    by_kind = np.split(variances, np.cumsum([len(kind.spectra) for kind in kinds]))
    spectra = [(kind, v @ kind.spectra) for kind, v in zip(kinds, by_kind, strict=False) if v.any()]
    if not spectra:
        return ExtraVariance()
    return ExtraVariance(tuple(spectra), float(max(shares.sum() / (shares @ (1 / dfs)), 1)))


def _moments(
    probes: Floats, kinds: list[Kind], working: WorkingModel, submodel: Likelihood, fit: FieldFit
) -> tuple[Floats, Floats]:
    """xᵀPx of each probe x. And a column for each component L of the `kinds`, with xᵀPLPx of each
    probe, rᵀLr, and the sum of its parts squared."""
    size, wider = len(fit.coef), replace(submodel, Z=np.vstack([submodel.Z.T, probes]).T)
    equations = working.equations(wider)
    rows = working.by_row(wider, replace(equations, residual=fit.equations.residual))
    shared = equations.information[:size, size:]
    follow = np.linalg.solve(equations.information[:size, :size] + fit.prior, shared)
    totals = [np.zeros((len(kind.spectra), len(probes) + 2)) for kind in kinds]
    for kind, total in zip(kinds, totals, strict=True):
        for each in kind.amplitudes(rows):
            each[:, size:-1] -= each[:, :size] @ follow
            total[:, :-1] += kind.spectra @ each[:, size:] ** 2
            total[:, -1] += kind.spectra**2 @ each[:, -1] ** 4
    left = np.diag(equations.information)[size:] - (shared * follow).sum(axis=0)
    return left, np.vstack(totals).T


def _sums(labels: Ints, size: int, terms: Floats) -> Floats:
    count = len(labels)
    adder = sparse.csc_array((np.ones(count), labels, np.arange(count + 1)), (size, count))
    return adder @ terms
