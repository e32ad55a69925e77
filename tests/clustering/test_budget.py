import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from ppselect.clustering.selection.budget import (
    EVEN_PART,
    LIKELY_EFFECT,
    USUAL_RATE,
    Budget,
    power_weights,
)
from ppselect.clustering.selection.candidates import Candidate, Candidates


def budget(weights, fdr=0.1):
    return Budget(Candidates([Candidate((1 + j,)) for j in range(len(weights))]), fdr, weights)


def test_equal_weights_give_benjamini_and_hochbergs_q_values():
    p_values = np.random.default_rng(0).random(12) ** 3
    assert_allclose(budget(np.ones(12)).q_values(p_values), stats.false_discovery_control(p_values))


@pytest.mark.parametrize("seed", range(5))
def test_the_q_value_is_the_least_rate_at_which_a_candidate_passes(seed):
    generator = np.random.default_rng(seed)
    p_values, weights = generator.random(12) ** 4, generator.lognormal(size=12)
    q_values = budget(weights).q_values(p_values)
    for fdr in (0.01, 0.05, 0.1, 0.3):
        passing = [p_values <= budget(weights, fdr).thresholds(k) for k in range(13)]
        largest = [each for k, each in enumerate(passing) if each.sum() >= k][-1]
        assert (largest == (q_values <= fdr)).all()


@pytest.mark.parametrize("effects", [0, 2, 10])
def test_the_false_discovery_rate_is_held(effects):
    generator, shares = np.random.default_rng(0), []
    rule = budget(generator.lognormal(size=20))
    for _ in range(1500):
        z = generator.normal(size=20) + 4 * (np.arange(20) < effects)
        selected = rule.q_values(2 * stats.norm.sf(np.abs(z))) <= 0.1
        shares.append(selected[effects:].sum() / max(selected.sum(), 1))
    expected = 0.1 * rule.weights[effects:].sum() / 20
    assert np.mean(shares) == pytest.approx(expected, abs=3 * stats.sem(shares))


def test_the_weights_give_the_most_power():
    errors = np.array([0.03, 0.1, 0.2, 0.4, 0.6])

    def power(shares):
        bounds = stats.norm.isf(USUAL_RATE * shares / 2) * errors
        return 2 * stats.norm.sf(bounds / np.hypot(errors, LIKELY_EFFECT)).sum()

    def shares(logs):
        return np.exp(logs) / np.exp(logs).sum()

    best = shares(optimize.minimize(lambda logs: -power(shares(logs)), np.zeros(5), tol=1e-10).x)
    expected = EVEN_PART + (1 - EVEN_PART) * 5 * best
    assert_allclose(power_weights(errors**2, np.ones(5)), expected, rtol=1e-3)
