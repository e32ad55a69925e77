"""Fitting the terms and the field together, by penalised quasi-likelihood.

The field's covariance is K = Σ σₖ² Kₖ (see `scales`). A share aₖ of each component enters the log
intensity, as a Gaussian field f of covariance K_f = Σ aₖ σₖ² Kₖ. The rest, C = K − K_f, enters the
variance of the counts. The broad components are in f, by Laplace's approximation (Breslow and
Clayton, 1993). The clusters are in C (Guan, Jalilian and Waagepetersen, 2015): tight clusters leave
voids that no Gaussian field on the log scale describes, and fitting one would shrink the slopes.
The widest clusters enter both, since in real patterns they behave much as the trends do.

With U, S, P and r of `working`, and a normal prior of precision Λ on β, `FieldModel.fit` repeats:

1. the terms:       δ = (S + Λ)⁻¹ (U − Λβ),   β ← β + s δ,   and r ← r − P Z δ;
2. the field:       f ← f + s (K_f r − f);
3. the variances:   σ² ← σ² + s₂ Δ, with the Fisher scoring step Δ of `variances`.

It stops when all three steps are within their tolerances. The step sizes s and s₂ are 1, unless a
step is too long for the linear model or the steps swing back and forth. So the limits below set
how quickly it gets there, and the tolerances how nearly.
"""

from dataclasses import dataclass, replace

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.field.scales import Scales
from ppselect.clustering.field.variances import RemlMoments
from ppselect.clustering.field.working import Equations, WorkingModel
from ppselect.likelihood.base import Likelihood

MOST_STEPS = 60
# Of each component, where no similar model has been fitted.
FIRST_VARIANCE = 0.3
# The last step: in the terms and in the variances, as squared standard errors, and in the field.
TERM_TOLERANCE, VARIANCE_TOLERANCE, FIELD_TOLERANCE = 0.01, 0.2, 0.03
# When the steps run out, slopes that move by less than this, likewise, count as solved.
AT_REST = 0.1
# One step changes the log intensity by at most 1 where the points are, and raises it by at most 3.
MOST_TYPICAL_CHANGE, MOST_RISE = 1.0, 3.0
# One step changes the variance of a long wave by at most this many times itself.
MOST_SWELLING = 3.0
# The information is renewed after this much change, and within this many times the tolerances.
MOST_DRIFT, NEARLY = 0.7, 3.0
# Expected over observed points. Sound fits stay under 5, and those that run away reach thousands.
MOST_SURPLUS = 10.0
MOST_SURPLUS_AT_START = 1e3


@dataclass(frozen=True, eq=False)
class Iterate:
    """Coefficients with the intercept first, the field on the lattice, and its variances."""

    coef: Floats
    field: Floats
    variances: Floats


@dataclass(frozen=True, eq=False)
class FieldFit(Iterate):
    """A solution, with the equations there. Their information includes `prior`.

    `surplus` is the number of points that it expects, over the number observed.
    """

    equations: Equations
    moments: RemlMoments
    prior: Floats
    surplus: float
    solved: bool

    @property
    def overshoots(self) -> bool:
        """Under strong clustering a void costs the same however many points are expected in it, so
        slopes can grow until nearly all the intensity lies there."""
        return self.surplus > MOST_SURPLUS

    @property
    def is_sound(self) -> bool:
        return self.solved and not self.overshoots


class FieldModel:
    """Fits any terms to one pattern. `in_mean` has the components' shares in the log intensity,
    and their variances are at `least` those given."""

    def __init__(
        self,
        scales: Scales,
        multiplicity: float,
        in_mean: Floats | None = None,
        least: Floats | float = 0.0,
    ) -> None:
        self.scales, self.multiplicity, self._least = scales, multiplicity, least
        self._in_mean = scales.in_mean if in_mean is None else in_mean

    def working(self, submodel: Likelihood, at: Iterate) -> WorkingModel:
        means = self._means(submodel, at)
        return WorkingModel(self.scales, submodel, means, at.field, at.variances, self.multiplicity)

    def can_start(self, submodel: Likelihood, at: Iterate) -> bool:
        """Another model's slopes can be absurd here, if one that balanced the rest has gone."""
        with np.errstate(over="ignore"):
            return bool(self._means(submodel, at).sum() < MOST_SURPLUS_AT_START * submodel.n_points)

    def without_field(self, submodel: Likelihood, coef: Floats, prior: Floats) -> FieldFit:
        """The equations at the Poisson estimate `coef`."""
        at = Iterate(coef, np.zeros(self.scales.lattice.grid.size), np.zeros(len(self.scales)))
        working = self.working(submodel, at)
        return self._evaluated(at, working, working.equations(submodel), prior)[0]

    def fit(
        self, submodel: Likelihood, at: Iterate, prior: Floats, equations: Equations | None = None
    ) -> FieldFit:
        """`prior` is the precision of a normal prior on the coefficients. `equations` are the same
        terms' at some nearby estimate."""
        damping, variance_damping = _Damping(), _Damping()
        drift = 0.0 if equations else np.inf
        for _ in range(MOST_STEPS):
            working = self.working(submodel, at)
            if equations is None or drift > MOST_DRIFT:
                equations, drift, is_fresh = working.equations(submodel, equations), 0.0, True
            else:
                equations, is_fresh = working.rescored(submodel, equations), False
            field_fit, step = self._evaluated(at, working, equations, prior)
            fitted = field_fit.equations
            field = self.scales.apply(at.variances * self._in_mean, fitted.residual[None])[0]
            change = step @ fitted.averages + field - at.field
            shares = working.weights / working.weights.sum()
            typical = np.sqrt(shares @ change**2)
            growth = field_fit.moments.step(at.variances, self.scales.is_broad, self._least)
            pull = field_fit.moments.information @ growth
            distance = max(
                step @ fitted.information @ step / TERM_TOLERANCE,
                growth @ pull / VARIANCE_TOLERANCE,
                (typical / FIELD_TOLERANCE) ** 2,
            )
            if is_fresh and distance < 1:
                return replace(field_fit, coef=at.coef + step, field=field)

            occupied = self.scales.lattice.occupied
            rise = max(change[occupied].max(), (submodel.Z @ step[1:]).max() + step[0] - MOST_RISE)
            overshoot = max(typical / MOST_TYPICAL_CHANGE, rise / MOST_RISE)
            step_size = 1 / max(overshoot, 1 / damping.after(change, shares * change))
            swelling = self._swelling(at.variances, growth, working)
            share = 1 / max(swelling / MOST_SWELLING, 1 / variance_damping.after(growth, pull))
            # Near the solution the information is renewed, since the answer rests on it.
            drift += np.inf if distance < NEARLY else step_size * typical + share * swelling / 2
            at = Iterate(
                at.coef + step_size * step,
                at.field + step_size * (field - at.field),
                at.variances + share * growth,
            )
        # The variances can wander between components of like scale while the slopes are at rest.
        return replace(field_fit, solved=bool(step @ fitted.information @ step < AT_REST))

    def sensitivity(self, field_fit: FieldFit) -> Floats:
        """J = −∂U/∂β, given the clusters that were seen: S + Λ + (PZ ∘ Cr)ᵀ (Z − K_f PZ).

        S is its mean over all patterns, and is too low if a few clusters stand out. The last term
        is of first order in Cr, and takes the variance function's slope as 1, as it is for counts.
        """
        equations, variances = field_fit.equations, field_fit.variances
        crowding = self.scales.apply(variances * (1 - self._in_mean), equations.residual[None])
        absorbed = self.scales.apply(variances * self._in_mean, equations.instruments)
        return (
            equations.information
            + (equations.instruments * crowding) @ (equations.averages - absorbed).T
        )

    def df(self, field_fit: FieldFit, tested: Bools) -> float:
        """Satterthwaite's degrees of freedom for the variance of the coefficients marked `tested`.

        They are 2 (aᵀ(S + Λ)a)² / gᵀI⁻¹g. Here a is the move of all coefficients that goes with
        theirs, gₖ = (PZa)ᵀ Kₖ (PZa), and I is the information on the variances. They are few for a
        map so smooth that only a trend's longest waves bear on it. Without a trend they count as
        infinite.
        """
        if not field_fit.variances[self.scales.is_broad].any():
            return np.inf
        information = field_fit.equations.information
        response = np.linalg.inv(information)[:, tested]
        # How all coefficients change when these move to their estimate and the rest follow.
        move = response @ np.linalg.solve(response[tested], field_fit.coef[tested])
        forms = self.scales.forms((move @ field_fit.equations.instruments)[None])
        noise = max(field_fit.moments.variance_of(forms)[0], 1e-300)
        return float(max(2 * (move @ information @ move) ** 2 / noise, 1))

    def _means(self, submodel: Likelihood, at: Iterate) -> Floats:
        return submodel.means(at.coef, at.field[self.scales.lattice.cell_of])

    def _swelling(self, variances: Floats, growth: Floats, working: WorkingModel) -> float:
        """The largest relative change in a long wave's variance, with its Poisson noise."""
        spectra, noise = self.scales.low_spectra, self.scales.n_modes / working.weights.sum()
        return float(np.abs(growth @ spectra / (variances @ spectra + noise / 2)).max())

    def _evaluated(
        self, at: Iterate, working: WorkingModel, equations: Equations, prior: Floats
    ) -> tuple[FieldFit, Floats]:
        """The state at `at`, with the residual that the next step will leave, and that step."""
        information = equations.information + prior
        values, vectors = np.linalg.eigh(information)
        root = vectors / np.sqrt(np.maximum(values, 1e-15 * values[-1]))
        step = root @ (root.T @ (equations.score - prior @ at.coef))
        residual = equations.residual - step @ equations.instruments
        forms = self.scales.forms(np.vstack([residual, root.T @ equations.instruments]))
        traces, variance_information = working.precision.traces()
        expected = np.maximum(traces - forms[:, 1:].sum(axis=1), 1e-6 * traces)
        return FieldFit(
            at.coef,
            at.field,
            at.variances,
            replace(equations, information=information, residual=residual),
            RemlMoments(forms[:, 0], expected, variance_information),
            prior,
            working.surplus,
            solved=True,
        ), step


class _Damping:
    """The share of a step to take: it falls when steps swing back and forth, and then recovers."""

    def __init__(self) -> None:
        self._share = 1.0
        self._last: tuple[Floats, Floats] | None = None

    def after(self, step: Floats, weighted: Floats) -> float:
        if self._last:
            last, last_weighted = self._last
            # The secant rule: the share that would have left nothing of the last step.
            remaining = step @ last_weighted / max(last @ last_weighted, 1e-300)
            self._share = min(self._share / np.clip(1 - remaining, 0.6, 3), 1)
        self._last = step, weighted
        return self._share
