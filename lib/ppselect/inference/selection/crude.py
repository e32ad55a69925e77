"""The crude association: how the points go with one covariate alone, across the whole window.

It is that covariate's own Poisson or logistic estimate, with the covariance A⁻¹BA⁻¹. A is the
sensitivity of that fit, and B the score's variance under the selected model and its field.
"""

from dataclasses import replace

import numpy as np

from ppselect.arrays import Floats
from ppselect.clustering.estimates import sandwich
from ppselect.clustering.field.surface import variance_about
from ppselect.inference.selection.candidates import Hypothesis, Model
from ppselect.inference.selection.fit_cache import FitCache
from ppselect.inference.selection.significance import Test
from ppselect.likelihood.newton import plain_maximum

# Of the last Newton step, which is still taken, in squared standard errors.
LAST_STEP = 0.01


class CrudeTests:
    """Poisson estimates, with the sandwich covariance under the selected model and its field."""

    def __init__(self, fits: FitCache, model: Model, coef: Floats) -> None:
        self._fits, likelihood = fits, fits.likelihood
        submodel, field_fit = fits.submodel(model), fits.field_fit(model)
        field = variance_about(fits.field, submodel, coef[model.columns], field_fit)
        self._field = replace(field, extra_variance=fits.extra_variance(model)[0])
        self._score_variance = self._field.of_score(likelihood, likelihood.variances(coef))

    def test(self, form: Hypothesis) -> Test:
        """Of the form alone."""
        model = Model([form])
        submodel, block = self._fits.submodel(model), np.ix_(model.columns, model.columns)
        coef, curvature, exists = plain_maximum(submodel, LAST_STEP)
        if exists:
            inverse = np.linalg.inv(curvature)
            variance = inverse @ self._score_variance[block] @ inverse
        else:
            # The selected model expects points in an empty level, which would swell its error.
            ridged = self._fits.poisson(model)
            coef, variance = ridged.coef, sandwich(submodel, self._field, ridged.coef, ridged.ridge)
        return Test(coef[1:], variance[1:, 1:], form.share)
