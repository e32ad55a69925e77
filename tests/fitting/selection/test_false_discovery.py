import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from ppselect.inference.selection.candidates import Candidate, Hypothesis, Model
from ppselect.inference.selection.false_discovery import BenjaminiHochberg


def lines(count):
    return Model(Hypothesis(j, (1 + j,), "straight") for j in range(count))


def rule_for(weights, fdr=0.1):
    pairs = zip(lines(len(weights)), weights, strict=True)
    return BenjaminiHochberg([Candidate("", (form,), weight) for form, weight in pairs], fdr)


def test_equal_weights_give_benjamini_and_hochbergs_q_values():
    p_values = np.random.default_rng(0).random(12) ** 3
    q_values = rule_for(np.ones(12)).q_values(p_values, lines(12))
    assert_allclose(q_values, stats.false_discovery_control(p_values))


@pytest.mark.parametrize("seed", range(5))
def test_the_q_value_is_the_least_rate_at_which_a_candidate_passes(seed):
    generator = np.random.default_rng(seed)
    p_values, weights = generator.random(12) ** 4, generator.lognormal(size=12)
    q_values = rule_for(weights).q_values(p_values, lines(12))
    for fdr in (0.01, 0.05, 0.1, 0.3):
        passing = [p_values <= fdr * np.minimum(k * weights / weights.sum(), 1) for k in range(13)]
        largest = [each for k, each in enumerate(passing) if each.sum() >= k][-1]
        assert (largest == (q_values <= fdr)).all()


def test_outsiders_that_are_alike_do_not_pass_together():
    p_values = np.array([0.02] * 3 + [0.5] * 7)
    assert (stats.false_discovery_control(p_values)[:3] < 0.1).all()
    assert_allclose(rule_for(np.ones(10)).q_values(p_values, Model())[:3], 0.2)


@pytest.mark.parametrize("effects", [0, 2, 10])
def test_the_false_discovery_rate_is_held(effects):
    generator, shares = np.random.default_rng(0), []
    rule = rule_for(generator.lognormal(size=20))
    for _ in range(1500):
        z = generator.normal(size=20) + 4 * (np.arange(20) < effects)
        selected = rule.q_values(2 * stats.norm.sf(np.abs(z)), lines(20)) <= 0.1
        shares.append(selected[effects:].sum() / max(selected.sum(), 1))
    expected = 0.1 * rule.weights[effects:].sum() / 20
    assert np.mean(shares) == pytest.approx(expected, abs=3 * stats.sem(shares))
