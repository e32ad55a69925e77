import numpy as np
import pytest
from scipy import stats

from ppselect.inference.selection import significance


@pytest.mark.parametrize("size", [1, 2, 5])
def test_the_interval_leaves_out_zero_just_when_p_is_under_5_percent(size):
    generator, outcomes = np.random.default_rng(size), set()
    for _ in range(200):
        variance, term_covariance = (
            np.atleast_2d(np.cov(generator.normal(size=(size, 12)))) for _ in "ab"
        )
        share, df = generator.choice([1, 0.5, 0.125]), generator.choice([3, 30, 1e7])
        test = significance.Test(2 * generator.normal(size=size), variance, share, df)
        estimate, lower, upper = test.interval(term_covariance)
        assert lower <= estimate <= upper
        assert (lower > 0 or upper < 0) == (test.p_value < 0.05)
        outcomes.add(test.p_value < 0.05)
    assert outcomes == {True, False}


def test_a_slope_gets_students_interval():
    test = significance.Test(np.array([1.0]), np.array([[0.25]]), df=7)
    assert test.interval(np.eye(1))[1:] == pytest.approx(stats.t.interval(0.95, 7, 1, 0.5))
    assert test.p_value == pytest.approx(2 * stats.t.sf(2, 7))


@pytest.mark.parametrize("norm", [0, 1, 3, 20])
def test_the_bounds_of_a_spread_cover_it(norm):
    generator, errors, truth = np.random.default_rng(0), np.array([1, 0.5, 0.2]), [norm, 0, 0]
    tests = (
        significance.Test(generator.normal(truth, errors), np.diag(errors**2)) for _ in range(600)
    )
    bounds = np.array([test.interval(np.eye(3))[1:] for test in tests])
    assert np.mean((bounds[:, 0] <= norm) & (norm <= bounds[:, 1])) > 0.93


@pytest.mark.parametrize(("seen", "expected"), [(3, 0.3), (40, 25), (1, 12), (10, 10.00001)])
def test_the_deviance_is_exact_for_a_poisson_count(seen, expected):
    slope = np.log(seen / expected)
    wald = significance.Test(np.array([slope]), np.array([[1 / seen]]))
    deviance = 2 * (stats.poisson.logpmf(seen, seen) - stats.poisson.logpmf(seen, expected))
    tested = wald.as_deviance((seen - expected) * slope)
    assert tested.statistic == pytest.approx(deviance, abs=1e-9)
