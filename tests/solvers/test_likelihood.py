import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from builders import derivatives, newton_mle, random_design
from ppselect.solvers.likelihood import CompiledLikelihood
from ppselect.solvers.mle import maximum_likelihood
from ppselect.solvers.passes.runs import find_groups
from ppselect.solvers.passes.tiles import T, _exponentiate


@pytest.mark.parametrize("coarse", [0, 5, 8])
@pytest.mark.parametrize("rows", [300, 20_000])
def test_value_score_and_sensitivity_equal_their_formulas(rows, coarse):
    design = random_design(0, rows, coarse=coarse)
    coef = np.random.default_rng(1).normal(0, 0.1, 9)
    likelihood = CompiledLikelihood(*design)
    inner, as_given = likelihood.to_inner(coef), likelihood.score_as_given
    value, score, sensitivity = derivatives(*design, coef)

    values, scores = likelihood.value_and_score(inner[None])
    assert_allclose([values[0], likelihood.value(inner[None])[0]], value)
    assert_allclose(as_given(scores[0]), score)
    assert_allclose(as_given(as_given(likelihood.sensitivity(inner)).T), sensitivity)


@pytest.mark.parametrize("models", [2, 7, 103])
@pytest.mark.parametrize(("rows", "p"), [(2 * T, 1), (2 * T + 1, 5), (30 * T - 1, 37)])
def test_many_models_at_once_equal_each_alone(rows, p, models):
    design = random_design(0, rows, p)
    generator = np.random.default_rng(1)
    coefs = generator.normal(0, 0.1, (models, 1 + p)) * (generator.random((models, 1 + p)) < 0.3)
    likelihood = CompiledLikelihood(*design)
    values, scores = likelihood.value_and_score(likelihood.to_inner(coefs))
    expected = [derivatives(*design, coef)[:2] for coef in coefs]
    assert_allclose(values, [value for value, _ in expected], rtol=1e-12)
    assert_allclose(likelihood.value(likelihood.to_inner(coefs)), values, rtol=1e-12)
    assert_allclose(likelihood.score_as_given(scores), [score for _, score in expected])


@pytest.mark.parametrize("p", [*range(1, 14), 50])
def test_the_sensitivity_is_right_whatever_is_left_over_from_blocks_of_columns(p):
    design = random_design(0, 7 * T + 5, p)
    likelihood, coef = CompiledLikelihood(*design), np.random.default_rng(1).normal(0, 0.1, 1 + p)
    inner, as_given = likelihood.sensitivity(likelihood.to_inner(coef)), likelihood.score_as_given
    assert (inner == inner.T).all()
    assert_allclose(as_given(as_given(inner).T), derivatives(*design, coef)[2])


def test_the_exponential_is_as_exact_as_its_argument():
    x = np.append(np.linspace(-707, 708, 10_001), np.linspace(-2, 2, 10_001))
    values = x.copy()
    _exponentiate(values, np.zeros(len(x)), np.ones(len(x)), *np.zeros((2, len(x))), len(x))
    assert (abs(values / np.exp(x) - 1) <= np.finfo(float).eps * (4 + abs(x))).all()
    extremes = np.array([-np.inf, -1e300, -800, 0, 800, 1e300, np.inf, np.nan])
    _exponentiate(extremes, np.zeros(8), np.ones(8), *np.zeros((2, 8)), 8)
    assert_allclose(extremes, [0, 0, 0, 1, np.inf, np.inf, np.inf, np.nan], rtol=0)


def test_single_precision_steers_only_where_the_columns_are_far_from_collinear():
    Z, weights, counts = random_design(0, 3000, 20, 3000)
    likelihood = CompiledLikelihood(Z, weights, counts)
    coef = maximum_likelihood(likelihood).coef
    assert_allclose(likelihood.to_given(coef), newton_mle(Z, weights, counts), atol=1e-9)
    error = abs(likelihood.curvature(coef) - likelihood.sensitivity(coef)).max()
    assert 0 < error < 1e-5 * likelihood.n_points

    Z[:, 1] = Z[:, 0] + 1e-4 * Z[:, 1]
    likelihood = CompiledLikelihood(Z, weights, counts)
    assert (likelihood.curvature(coef) == likelihood.sensitivity(coef)).all()
    assert maximum_likelihood(likelihood).is_mle


@pytest.mark.parametrize("p", [5, 40])
def test_runs_of_uneven_length_and_a_coarse_predictor_that_would_overflow_alone(p):
    Z, weights, counts = random_design(0, 6000, p)
    generator = np.random.default_rng(1)
    Z[:, :-1] = Z[generator.geometric(0.005, 6000), :-1]
    Z[:, -1] = Z[:, 0] + 1e-3 * generator.normal(size=6000)
    assert find_groups(Z)[1].sum() == p - 1
    likelihood, coef = CompiledLikelihood(Z, weights, counts), np.zeros(1 + p)
    coef[[1, -1]] = np.array([700, -700]) / Z[:, 0].std()
    inner, as_given = likelihood.to_inner(coef), likelihood.score_as_given
    _, score, sensitivity = derivatives(Z, weights, counts, coef)
    assert_allclose(as_given(likelihood.value_and_score(inner[None])[1][0]), score)
    assert_allclose(as_given(as_given(likelihood.sensitivity(inner)).T), sensitivity)
    assert likelihood.least_predictor(inner) == pytest.approx((Z @ coef[1:]).min())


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
    likelihood = CompiledLikelihood(*design)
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
        maximum = maximum_likelihood(CompiledLikelihood(Z, np.ones(30), counts))
        assert np.isfinite(maximum.coef).all()
        assert maximum.is_mle == mle_exists(Z, counts), seed
        verdicts.append(maximum.is_mle)
    assert 10 < sum(verdicts) < 50


@pytest.mark.parametrize("empty_rows", [1, 20, 2000])
@pytest.mark.parametrize("points", [300, 100_000])
def test_a_region_without_points_has_no_mle_and_gets_the_ridge_estimate(empty_rows, points):
    Z, weights, counts = random_design(0, 20_000, 3, points)
    Z[:, 1], counts[:empty_rows] = np.arange(len(Z)) < empty_rows, 0
    likelihood = CompiledLikelihood(Z, weights, counts)
    maximum = maximum_likelihood(likelihood)
    assert not maximum.is_mle
    score = likelihood.value_and_score(maximum.coef[None])[1][0]
    assert_allclose(score, np.append(0, maximum.coef[1:]), atol=1e-5)
