import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from builders import derivatives, newton_mle, random_design
from ppselect.solvers.blocks import find_groups
from ppselect.solvers.likelihood import Likelihood
from ppselect.solvers.mle import maximum_likelihood


@pytest.mark.parametrize("coarse", [0, 5, 8])
@pytest.mark.parametrize("rows", [300, 20_000])
def test_value_score_and_sensitivity_equal_their_formulas(rows, coarse):
    design = random_design(0, rows, coarse=coarse)
    coef = np.random.default_rng(1).normal(0, 0.1, 9)
    likelihood = Likelihood(*design)
    inner, as_given = likelihood.to_inner(coef), likelihood.score_as_given
    value, score, sensitivity = derivatives(*design, coef)

    values, scores = likelihood.value_and_score(inner[None])
    assert_allclose([values[0], likelihood.value(inner[None])[0]], value)
    assert_allclose(as_given(scores[0]), score)
    assert_allclose(as_given(as_given(likelihood.sensitivity(inner)).T), sensitivity)


def test_coarse_columns_are_found_and_one_odd_value_makes_a_column_fine():
    Z, _, _ = random_design(0, 20_000, coarse=6)
    assert find_groups(Z)[1].tolist() == [True] * 6 + [False] * 2
    Z[123, 2] += 1
    groups, coarse = find_groups(Z)
    for column in Z.T[coarse]:
        assert len(set(zip(groups, column, strict=True))) == len(set(groups))


@pytest.mark.parametrize("seed", range(5))
def test_mle_equals_plain_newton(seed):
    design = random_design(seed)
    likelihood = Likelihood(*design)
    maximum = maximum_likelihood(likelihood)
    assert maximum.is_mle
    assert_allclose(likelihood.to_given(maximum.coef), newton_mle(*design), atol=1e-9)


def mle_exists(Z, counts):
    """It does unless some direction lowers empty rows and leaves the others alone."""
    X = np.column_stack([np.ones(len(Z)), Z])
    empty, seen = X[counts == 0], X[counts > 0]
    best = linprog(empty.sum(0), empty, np.zeros(len(empty)), seen, np.zeros(len(seen)), (-1, 1))
    return best.fun > -1e-7


def test_existence_of_the_mle_agrees_with_a_linear_programme():
    verdicts = []
    for seed in range(60):
        generator = np.random.default_rng(seed)
        Z = generator.normal(size=(30, 12))
        counts = np.zeros(30)
        counts[: generator.integers(3, 12)] = 5
        maximum = maximum_likelihood(Likelihood(Z, np.ones(30), counts))
        assert np.isfinite(maximum.coef).all()
        assert maximum.is_mle == mle_exists(Z, counts), seed
        verdicts.append(maximum.is_mle)
    assert 10 < sum(verdicts) < 50


@pytest.mark.parametrize("empty_rows", [1, 20, 2000])
@pytest.mark.parametrize("points", [300, 100_000])
def test_a_region_without_points_has_no_mle_and_gets_the_ridge_estimate(empty_rows, points):
    Z, weights, counts = random_design(0, 20_000, 3, points)
    Z[:, 1], counts[:empty_rows] = np.arange(len(Z)) < empty_rows, 0
    likelihood = Likelihood(Z, weights, counts)
    maximum = maximum_likelihood(likelihood)
    assert not maximum.is_mle
    score = likelihood.value_and_score(maximum.coef[None])[1][0]
    assert_allclose(score, np.append(0, maximum.coef[1:]), atol=1e-5)
