import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import hadamard

import ppselect as pp
from builders import derivatives, newton_mle, random_design
from ppselect.solvers.programmes.dantzig import solve_dantzig

BOTH = pytest.mark.parametrize("follow", [pp.lasso_path, pp.dantzig_path])
EACH = pytest.mark.parametrize("penalty", ["scad", "mc+"])


def penalty_value(penalty, size, level, concavity):
    size = np.minimum(size, concavity * level)
    if penalty == "mc+":
        return level * size - size**2 / (2 * concavity)
    curved = (2 * concavity * level * size - size**2 - level**2) / (2 * (concavity - 1))
    return np.where(size <= level, level * size, curved)


def slopes_at_mle(design, penalty, level, concavity=None):
    """By differencing the penalty itself, with a zero for the intercept."""
    sizes, concavity = abs(newton_mle(*design)[1:]), concavity or {"scad": 3.7, "mc+": 3}[penalty]
    above, below = (penalty_value(penalty, sizes + h, level, concavity) for h in (1e-6, -1e-6))
    return np.append(0, (above - below) / 2e-6)


@EACH
@pytest.mark.parametrize(
    ("seed", "concavity", "l1_ratio"), [(0, None, 1), (1, 2.5, 1), (2, 8, 0.5)]
)
def test_the_lasso_is_stationary_for_the_penalty_linearised_at_the_mle(
    penalty, seed, concavity, l1_ratio
):
    design = random_design(seed)
    path = pp.lasso_path(*design, penalty=penalty, concavity=concavity, l1_ratio=l1_ratio)
    assert path.converged.all()
    for level, coef in zip(path.lambdas[::5], path.coef[::5], strict=True):
        levels = slopes_at_mle(design, penalty, level, concavity)
        slope = derivatives(*design, coef)[1] / design[2].sum() - levels * (1 - l1_ratio) * coef
        bound = levels * l1_ratio
        assert (
            np.where(coef == 0, abs(slope) - bound, abs(slope - bound * np.sign(coef))).max() < 1e-6
        )


@EACH
@pytest.mark.parametrize("seed", range(2))
def test_the_dantzig_selector_equals_cvxpy(penalty, seed):
    design = random_design(seed)
    path, mle = pp.dantzig_path(*design, penalty=penalty), newton_mle(*design)
    assert path.converged.all()
    matrix, x = derivatives(*design, mle)[2] / design[2].sum(), cp.Variable(len(mle))
    for level, coef in zip(path.lambdas[3:60:8], path.coef[3:60:8], strict=True):
        levels = slopes_at_mle(design, penalty, level)
        bounds = [cp.abs(matrix @ (mle - x)) <= levels]
        cp.Problem(cp.Minimize(levels / level @ cp.abs(x)), bounds).solve(cp.CLARABEL)
        assert_allclose(coef, x.value, atol=1e-5)


@EACH
def test_an_orthonormal_design_gives_the_thresholding_rule(penalty):
    """At a start of zero A / N is the identity, so each slope is U_j / N shrunk by its λ_j."""
    Z, level = hadamard(8)[:, 1:5].astype(float), 0.1
    mle = np.array([0.05, -0.2, 0.33, -0.5])
    counts = 100 * np.exp(Z @ mle)
    start = np.append(np.log(counts.mean()), np.zeros(4))
    path = pp.dantzig_path(Z, np.ones(8), counts, [level], start, penalty=penalty)
    levels = {"scad": [0.1, 0.17 / 2.7, 0.04 / 2.7, 0], "mc+": [0.25 / 3, 0.1 / 3, 0, 0]}[penalty]
    target = counts @ Z / counts.sum()
    assert_allclose(path.coef[0, 1:], np.sign(target) * np.maximum(abs(target) - levels, 0))


@BOTH
@EACH
def test_the_path_runs_from_the_first_entry_to_the_mle_itself(follow, penalty):
    design = random_design(1)
    path = follow(*design, penalty=penalty, unpenalised=[2])
    assert_array_equal(np.flatnonzero(pp.lasso_path(*design, penalty=penalty).coef[0]), [0])
    assert path.coef[:, 3].all()
    assert_allclose(path.coef[-1], newton_mle(*design), atol=1e-6)
    ends = pp.lasso_path(
        *design, path.lambdas[0] * np.array([1, 0.999]), penalty=penalty, unpenalised=[2]
    )
    assert_array_equal(np.count_nonzero(ends.coef, axis=1), [2, 3])
    assert_allclose(follow(*design, [0], penalty=penalty).coef[0], path.coef[-1], atol=1e-6)


@BOTH
@EACH
def test_the_reference_engine_agrees(follow, penalty):
    design = random_design(2, p=4)
    lambdas = follow(*design, penalty=penalty).lambdas[[5, 25, 99]]
    reference = follow(*design, lambdas, penalty=penalty, engine="reference")
    assert reference.converged.all()
    assert_allclose(reference.coef, follow(*design, lambdas, penalty=penalty).coef, atol=1e-4)


@BOTH
@EACH
@pytest.mark.parametrize("trouble", ["twins", "constant"])
def test_collinear_terms_that_go_unpenalised_still_converge(follow, penalty, trouble):
    Z, weights, counts = random_design(0)
    Z[:, 1] = Z[:, 0] if trouble == "twins" else 0.1
    with pytest.warns(pp.PPSelectWarning, match="ridge"):
        path = follow(Z, weights, counts, penalty=penalty)
    assert path.converged.all()
    assert abs(path.coef).max() < 10


def test_equalities_that_cannot_hold_fail_the_certificate():
    solution = solve_dantzig(np.ones((2, 2)), np.array([1.0, 2.0]), np.zeros(2), np.ones(1))
    assert_allclose(solution.certificate["infeasibility"], 0.5)
    assert not solution.converged.any()


@BOTH
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"penalty": "mcp"}, "'adaptive', 'scad', 'mc"),
        ({"penalty": "scad", "concavity": 2}, "above 2"),
        ({"penalty": "mc+", "concavity": 1}, "above 1"),
        ({"penalty": "mc+", "concavity": np.nan}, "above 1"),
        ({"penalty": "scad", "nu": 2}, "power of the adaptive"),
        ({"concavity": 3}, "Choose one"),
    ],
)
def test_a_bad_penalty_is_explained(follow, options, message):
    with pytest.raises(pp.InputError, match=message):
        follow([[0.0], [1.0]], [1, 1], [3, 4], **options)


FACTORS = np.array([1, 0, 2, 0.3, 1, 1, 5, 1])


@pytest.mark.parametrize("penalty", ["adaptive", "scad"])
def test_penalty_factors_multiply_each_terms_penalty(penalty):
    design = random_design(3)
    points, mle = design[2].sum(), newton_mle(*design)
    _, score, sensitivity = derivatives(*design, mle)
    lasso, dantzig = (
        follow(*design, penalty=penalty, penalty_factors=FACTORS)
        for follow in (pp.lasso_path, pp.dantzig_path)
    )
    # The grid starts where the first penalised term is about to enter.
    assert np.flatnonzero(lasso.coef[0]).tolist() == [0, 2]
    assert np.count_nonzero(lasso.coef[1]) > 2
    for row in (10, 30, 60):
        level = lasso.lambdas[row]
        plain = slopes_at_mle(design, penalty, level) if penalty == "scad" else level / abs(mle)
        levels = plain * np.append(0, FACTORS)
        gradient, is_used = derivatives(*design, lasso.coef[row])[1] / points, lasso.coef[row] != 0
        assert_allclose(gradient[is_used], (levels * np.sign(lasso.coef[row]))[is_used], atol=1e-6)
        assert (abs(gradient) <= levels + 1e-6).all()

        coef = cp.Variable(len(mle))
        bound = cp.abs(score + sensitivity @ (mle - coef)) / points <= levels
        cp.Problem(cp.Minimize(levels / level @ cp.abs(coef)), [bound]).solve(cp.HIGHS)
        assert_allclose(dantzig.coef[row], coef.value, atol=1e-5)


@BOTH
@pytest.mark.parametrize(
    ("factors", "message"),
    [(np.ones(9), "none for the intercept"), (-FACTORS, "negative"), ([np.inf] * 8, "large")],
)
def test_bad_penalty_factors_are_explained(follow, factors, message):
    with pytest.raises(pp.InputError, match=f"penalty_factors.*{message}"):
        follow(*random_design(0), penalty_factors=factors)
