"""The goal "predict": every term stays, shrunk by a normal prior whose size the data choose.

The terms g of one covariate have the prior N(c_g, τ_g² Q_g⁻¹), with a fixed shape Q_g and the
centre c of `niches`. β maximises the posterior, and each variance takes MacKay's (1992) empirical
Bayes step, drawn towards the typical size τ₀ as by n₀ degrees of freedom:

    τ_g² ← (dᵀ Q_g d + n₀ τ₀²) / (df_g + n₀),   d = β_g − c_g,   df_g = k_g − tr_g((A + Λ)⁻¹ Λ).

A is the sensitivity, Λ the prior's precision, and k_g the number of penalised terms.
"""

from dataclasses import replace

import numpy as np

from ppselect.arrays import Bools, Floats, Ints
from ppselect.clustering.estimates import Estimate
from ppselect.clustering.field.fitting import FieldModel
from ppselect.clustering.field.score_variance import score_variance_beside
from ppselect.clustering.field.surface import pattern_beside
from ppselect.design.curves import N_COSINES
from ppselect.design.forms import BasisFunction
from ppselect.design.screening import Screening
from ppselect.design.terms import Terms
from ppselect.inference.analysis import Selection
from ppselect.inference.assumptions.gathering import checks_of_pattern
from ppselect.inference.by_stratum import with_common_intercept
from ppselect.inference.evidence import untested_findings
from ppselect.inference.importance import auc_drops
from ppselect.inference.procedures.base import Inference, Procedure
from ppselect.inference.procedures.niches import niche_coef
from ppselect.inference.residual_pattern import ResidualPattern, pair_counts
from ppselect.inference.selection.candidates import whole_model
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.likelihood.base import Likelihood
from ppselect.likelihood.newton import penalised_maximum
from ppselect.study.checks.angles import undeclared_angle_notes
from ppselect.study.checks.signs import unstated_design_notes

# The prior standard deviation of a typical effect, and how many degrees of freedom that belief has.
TYPICAL_EFFECT, CONFIDENCE = 0.3, 4.0
# Against that: a curve's line in the raw values, its cosines, and a line and a parabola.
CURVE_SIZES = (0.1, *np.arange(1, 1 + N_COSINES) ** -1.25, 1.0, 0.6)
# Likewise, a product or a decay.
EXTRA_SIZE = 0.3
ROUNDS = 3
# The prior's centre and size come from the same points. So the bands allow for a true curve that is
# this many times as far from the centre as the prior says.
DOUBT = 2.0
# While the priors still move, in squared standard errors.
ROUGH = 4.0


class Shrinkage(Procedure):
    """It tests nothing, and keeps collinear terms, since the prior tells them apart."""

    name = "shrinkage"
    plain_basis = True

    def screen(self, likelihood: Likelihood) -> Screening:
        within = likelihood.centred(likelihood.weights).Z
        return Screening(np.append(True, np.ptp(within, axis=0) > 1e-9))

    def select(self, tests: ModelTests, usable: Bools) -> Selection:
        fits, terms, free = tests.fits, self.analysis.terms, self.analysis.free
        field = None if fits.independent else fits.field
        estimate = shrunken_estimate(fits.likelihood, terms, usable, free, field)
        return Selection(whole_model(fits.candidates), estimate, None, {})

    def infer(self) -> Inference:
        data, terms = self.analysis.observations, self.analysis.terms
        likelihood = data.likelihood_of(Z := terms.matrix(data.table))
        run = self.run(likelihood, data.plane)
        field, coef = run.tests.field, run.selection.estimate.coef
        pattern = pattern_beside(field, run.fits.likelihood, coef) if field else None
        pairs = pair_counts(data, likelihood)
        residual = ResidualPattern(run, pairs, pattern, self.analysis.options)
        estimate, shifts = with_common_intercept(run)
        drops = auc_drops(likelihood, terms, estimate.coef)
        notes = [*undeclared_angle_notes(terms, data.table).values()]
        terms, change = terms.with_whole_lines(Z, data.table.shares)
        covariance = change @ estimate.covariance @ change.T
        estimate = replace(estimate, coef=change @ estimate.coef, covariance=covariance)
        notes += unstated_design_notes(data, terms)
        checks = checks_of_pattern(self.analysis, run, residual, notes)
        findings = untested_findings(terms, estimate.coef)
        return Inference(run, residual, terms, estimate, shifts, drops, findings, checks, notes)

    def criteria(self, residual: ResidualPattern) -> dict[str, float]:
        return dict.fromkeys(("composite_bic", "composite_aic", "effective_terms"), np.nan)


def shrunken_estimate(
    likelihood: Likelihood, terms: Terms, usable: Bools, free: Bools, field: FieldModel | None
) -> Estimate:
    """Each covariate has its own prior variance, by a few empirical Bayes steps, and the products
    share one.

    The covariance is the estimate's mean squared error: the score's variance, with clustering if
    there is a `field`, and the prior's pull.
    """
    shapes, groups = _prior_shapes(terms)
    kept = np.ix_(usable, usable)
    shapes, groups = (shapes * ~free * ~free[:, None])[kept], groups[usable]
    centre = niche_coef(likelihood, terms, usable, np.diag(shapes))
    variances, coef = np.full(groups.max() + 1, TYPICAL_EFFECT**2), None
    for _ in range(ROUNDS):
        prior = shapes / variances[groups]
        coef, curvature, _ = penalised_maximum(likelihood, prior, coef, ROUGH, centre)
        used = np.diag(shapes) > 0
        df = np.bincount(groups, used - (np.linalg.inv(curvature) * prior).sum(axis=1))
        squares = np.bincount(groups, (coef - centre) * (shapes @ (coef - centre)))
        variances = (squares + CONFIDENCE * TYPICAL_EFFECT**2) / (df + CONFIDENCE)
    prior = shapes / variances[groups]
    coef, curvature, _ = penalised_maximum(likelihood, prior, coef, 1e-3, centre)
    coef, inverse = likelihood.calibrated(coef), np.linalg.inv(curvature)
    noise = score_variance_beside(field, likelihood, coef, prior) if field else curvature - prior
    return Estimate(coef, inverse @ (noise + DOUBT**2 * prior) @ inverse, np.zeros(len(coef)))


def _prior_shapes(terms: Terms) -> tuple[Floats, Ints]:
    """The prior precision when each variance is 1, and the variance that each term has."""
    shapes, groups = np.zeros((1 + len(terms),) * 2), np.zeros(1 + len(terms), dtype=int)
    numbers = {name: number for number, name in enumerate(terms.covariates, start=1)}
    for j, term in enumerate(terms.items, start=1):
        groups[j] = numbers.get(str(term.covariate), 0) * (not term.factors)
        size = EXTRA_SIZE if term.factors or term.is_nonlinear else 1.0
        if isinstance(term.form, BasisFunction):
            size = CURVE_SIZES[np.flatnonzero(term.form.mix).max()]
        elif term.covariate in terms.axes and not term.is_nonlinear:
            size = CURVE_SIZES[0]
        shapes[j, j] = size**-2
    for name, levels in terms.levels.items():
        # Every level has the same prior, so it does not matter which one is the base.
        indices = [j for j, term in enumerate(terms.items, start=1) if term.covariate == name]
        scales = np.array([terms.items[j - 1].scale for j in indices])
        contrasts = np.eye(len(indices)) - 1 / max(len(levels), 2)
        shapes[np.ix_(indices, indices)] = contrasts / scales / scales[:, None]
    return shapes, groups
