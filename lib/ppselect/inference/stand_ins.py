"""The candidates that could take a selected one's place."""

import numpy as np
from scipy.special import chdtrc

from ppselect.arrays import Floats
from ppselect.inference.selection.candidates import Hypothesis, Model
from ppselect.inference.selection.fit_cache import FitCache
from ppselect.inference.selection.model_tests import ModelTests

NEAR_COPY = 0.9
STILL_NEEDED = 0.01


def stand_ins(tests: ModelTests, model: Model, member: Hypothesis) -> list[int]:
    """The outsiders that the data cannot tell from the member, best first.

    With such a one in the model it loses over half of its evidence, and is no longer clearly
    needed. A map that is nearly a copy is listed in any case, since errors in the maps could
    reverse the choice.
    """
    fits = tests.fits
    outsiders = [c for index, c in enumerate(fits.candidates) if index not in model.candidates]
    if not outsiders:
        return []
    explained, rest = tests.quadratic(model).explained, model.without(member.candidate)
    alone, covariances = explained(model) - explained(rest), _covariances(fits, member)
    left = {
        other: max(explained(Model([*model, other])) - explained(Model([*rest, other])), 0)
        for candidate in outsiders
        for other in candidate.forms
    }
    found = (
        other.candidate
        for other, gain in sorted(left.items(), key=lambda item: item[1])
        if np.linalg.norm(_whitened(fits, other, covariances[list(other.columns)]), 2) >= NEAR_COPY
        or (gain < alone / 2 and chdtrc(len(member.columns), gain) > STILL_NEEDED)
    )
    return list(dict.fromkeys(found))


def _covariances(fits: FitCache, member: Hypothesis) -> Floats:
    """Over the window, between each column (rows) and the member's own, made uncorrelated."""
    Z = fits.likelihood.Z
    columns = _whitened(fits, member, Z[:, np.subtract(member.columns, 1)].T)
    columns -= columns.mean(axis=1, keepdims=True)
    return np.vstack([np.zeros(len(columns)), (columns @ Z).T / len(Z)])


def _whitened(fits: FitCache, form: Hypothesis, rows: Floats) -> Floats:
    return (
        np.linalg.inv(np.linalg.cholesky(fits.term_covariance[np.ix_(form.columns, form.columns)]))
        @ rows
    )
