from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog

import ppselect as pp
from builders import derivatives, newton_mle, random_design
from ppselect.solvers import lasso, likelihood
from ppselect.solvers.passes import layout
from ppselect.solvers.programmes import dantzig

BOTH = pytest.mark.parametrize("follow", [pp.lasso_path, pp.dantzig_path])


def adaptive_weights(design, nu=1):
    return np.append(0, np.abs(newton_mle(*design)[1:]) ** -nu)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("nu", "l1_ratio"), [(1, 1), (0, 1), (2, 1), (1, 0.4)])
def test_lasso_meets_the_kkt_conditions(seed, nu, l1_ratio):
    design = random_design(seed, coarse=6 * (seed % 2))
    path = pp.lasso_path(*design, nu=nu, l1_ratio=l1_ratio)
    weights, points = adaptive_weights(design, nu), design[2].sum()
    for level, coef, claimed, bic in zip(
        path.lambdas, path.coef, path.certificate["kkt"], path.bic, strict=True
    ):
        value, score, _ = derivatives(*design, coef)
        slope = score / points - level * weights * (1 - l1_ratio) * coef
        bound = level * weights * l1_ratio
        error = np.where(coef == 0, abs(slope) - bound, abs(slope - bound * np.sign(coef))).max()
        assert error < 1e-6
        assert claimed == pytest.approx(error, abs=1e-8)
        assert bic == pytest.approx(-2 * value + np.count_nonzero(coef) * np.log(points))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("moved", [False, True])
def test_dantzig_equals_another_solver(seed, moved):
    design = random_design(seed, p=12)
    start = newton_mle(*design) + moved * np.random.default_rng(seed).normal(0, 0.02, 13)
    path = pp.dantzig_path(*design, start=start if moved else None)
    assert path.converged.all()
    weights = adaptive_weights(design)
    _, score, matrix = (part / design[2].sum() for part in derivatives(*design, start))
    target, both = score + matrix @ start, np.hstack([matrix, -matrix])
    for level, coef in zip(path.lambdas[::9], path.coef[::9], strict=True):
        limits = np.append(target + level * weights, level * weights - target)
        parts = linprog(np.tile(weights, 2), np.vstack([both, -both]), limits).x
        assert_allclose(coef, parts[:13] - parts[13:], atol=1e-6)


@BOTH
def test_two_equal_regions_give_the_closed_form(follow):
    Z, weights, counts = [[-1.0], [1.0]], [1, 1], [20, 80]
    mle, level = np.log(4) / 2, 0.1
    slope = follow(Z, weights, counts, [level]).coef[0, 1]
    if follow is pp.lasso_path:
        assert slope == pytest.approx(np.arctanh(0.6 - level / mle))
    else:
        assert slope == pytest.approx(mle - level / mle / (1 - 0.6**2))


def test_the_default_grid_starts_where_the_first_term_enters():
    design = random_design(0)
    path = pp.lasso_path(*design)
    assert_allclose(path.lambdas, path.lambdas[0] * np.geomspace(1, 1e-4, 100))
    assert_array_equal(pp.dantzig_path(*design).lambdas, path.lambdas)
    assert not path.coef[0, 1:].any()
    assert pp.lasso_path(*design, [0.999 * path.lambdas[0]]).coef[0, 1:].any()


@BOTH
def test_no_penalty_gives_the_mle_and_lambdas_keep_their_order(follow):
    design = random_design(1)
    path = follow(*design, [0.01, 0, 0.1])
    assert_allclose(path.coef[1], newton_mle(*design), atol=1e-5)
    assert_allclose(path.coef[[2, 0]], follow(*design, [0.1, 0.01]).coef, atol=1e-5)


@BOTH
@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_rows_and_columns_and_the_units_do_not_matter(follow, seed):
    Z, weights, counts = random_design(seed, coarse=5)
    generator = np.random.default_rng(seed)
    rows, columns = generator.permutation(len(Z)), generator.permutation(Z.shape[1])
    units = 10.0 ** generator.integers(-6, 7, Z.shape[1])
    path = follow(Z, weights, counts)
    other = follow(Z[rows][:, columns] * units, weights[rows], counts[rows])
    assert other.converged.all()
    assert_allclose(other.coef[:, 1:] * units, path.coef[:, 1 + columns], atol=1e-5)
    assert_array_equal(other.best_coef[1:] != 0, path.best_coef[1 + columns] != 0)


@BOTH
@pytest.mark.parametrize("seed", range(4))
def test_grouping_rows_changes_nothing_on_the_whole_path(follow, seed, monkeypatch):
    design = random_design(seed, 3000, 12, coarse=9)
    assert layout.find_groups(design[0])[1].sum() == 9
    grouped = follow(*design)
    monkeypatch.setattr(
        layout, "find_groups", lambda Z: (np.zeros(len(Z), int), np.zeros(Z.shape[1], bool))
    )
    plain = follow(*design)
    assert_allclose(grouped.coef, plain.coef, atol=1e-5)
    assert_array_equal(grouped.coef != 0, plain.coef != 0)
    assert grouped.best_index == plain.best_index


@pytest.mark.filterwarnings("ignore:No unique maximum")
@pytest.mark.parametrize("trouble", [None, "near twins", "twins", "empty region", "few points"])
def test_steps_in_single_precision_leave_no_trace(trouble, monkeypatch):
    Z, weights, counts = random_design(0, 11_000, 20, 15 if trouble == "few points" else 2000)
    if trouble in ("twins", "near twins"):
        Z[:, 1] = Z[:, 0] + 1e-4 * Z[:, 1] * (trouble == "near twins")
    if trouble == "empty region":
        Z[:, 1], counts[:200] = np.arange(len(Z)) < 200, 0
    assert likelihood.CompiledLikelihood(Z, weights, counts).rough is not None
    path = pp.lasso_path(Z, weights, counts)
    monkeypatch.setattr(likelihood, "ROUNDED_SIZES", ())
    plain = pp.lasso_path(Z, weights, counts)
    assert path.converged.all()
    assert path.mle_exists == plain.mle_exists == (trouble in (None, "near twins"))
    assert_allclose(path.lambdas, plain.lambdas, rtol=1e-6)
    assert_allclose(path.bic, plain.bic, atol=1e-2)
    for coef, bic in zip(path.coef[::9], path.bic[::9], strict=True):
        value = derivatives(Z, weights, counts, coef)[0]
        exact = -2 * value + np.count_nonzero(coef) * np.log(counts.sum())
        assert bic == pytest.approx(exact, rel=1e-11)


@BOTH
def test_the_reference_engine_agrees(follow):
    design = random_design(2, p=5)
    lambdas = follow(*design).lambdas[[10, 40, 70]]
    reference = follow(*design, lambdas, engine="reference")
    assert reference.converged.all()
    assert_allclose(reference.coef, follow(*design, lambdas).coef, atol=1e-4)


def test_the_reference_elastic_net_agrees():
    design = random_design(3, p=5)
    fits = [pp.lasso_path(*design, [0.02], l1_ratio=0.3, engine=e) for e in ("fast", "reference")]
    assert_allclose(fits[0].coef, fits[1].coef, atol=1e-4)


@BOTH
def test_an_unpenalised_column_is_always_in(follow):
    Z, weights, counts = random_design(0)
    path = follow(Z, weights, counts, unpenalised=[3])
    assert path.coef[:, 4].all()
    assert_allclose(path.null_coef[[0, 4]], newton_mle(Z[:, [3]], weights, counts), atol=1e-6)


@BOTH
@pytest.mark.parametrize("trouble", ["few points", "twins", "constant", "few rows"])
def test_without_an_mle_the_path_is_finite_and_says_so(follow, trouble):
    rows, points = {"few points": (400, 12), "few rows": (15, 300)}.get(trouble, (400, 300))
    Z, weights, counts = random_design(0, rows, 25, points)
    Z[:, 1] = {"twins": Z[:, 0], "constant": 0.1}.get(trouble, Z[:, 1])
    with pytest.warns(pp.PPSelectWarning, match="ridge"):
        path = follow(Z, weights, counts)
    assert not path.mle_exists
    assert path.converged.all()
    assert np.isfinite(path.coef).all()


def test_an_unconverged_lambda_is_marked_and_never_chosen(monkeypatch):
    design = random_design(0)
    path = pp.lasso_path(*design)
    marked = replace(path, converged=np.arange(100) != path.best_index)
    assert marked.best_index != path.best_index

    monkeypatch.setattr(lasso, "MOST_SWEEPS", 1)
    with pytest.warns(pp.PPSelectWarning, match="did not converge"):
        path = pp.lasso_path(*design)
    assert_array_equal(path.converged, path.converged & (path.certificate["kkt"] < 1e-4))
    assert path.best_index is None or path.converged[path.best_index]


def test_a_wrong_dantzig_solution_fails_its_certificate_and_highs_takes_over(monkeypatch):
    design = random_design(0)
    right, follow_path = pp.dantzig_path(*design), dantzig.follow_path
    monkeypatch.setattr(dantzig, "follow_path", lambda *a: [1.01 * x for x in follow_path(*a)])
    assert_allclose(pp.dantzig_path(*design).coef, right.coef, atol=1e-6)

    monkeypatch.setattr(dantzig, "_highs", lambda *_: None)
    with pytest.warns(pp.PPSelectWarning, match="did not converge"):
        assert not pp.dantzig_path(*design).converged[5:].any()


@BOTH
def test_noise_alone_selects_the_intercept_only_model(follow):
    Z, weights, _ = random_design(0)
    path = follow(Z, weights, 3 * weights + np.arange(len(Z)) % 2 / 10)
    assert path.best_index is None
    assert not path.best_coef[1:].any()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Z": [1.0, 2.0]}, "2-dimensional"),
        ({"Z": [[np.nan], [1]]}, "NaN"),
        ({"weights": [1, 1, 1]}, "must be equal"),
        ({"weights": [-1, 1]}, "negative"),
        ({"weights": [0, 1]}, "weight of zero"),
        ({"counts": [0, 0]}, "no points"),
        ({"lambdas": [-1]}, "below zero"),
        ({"nu": -1}, "nu must"),
        ({"engine": "quick"}, "'fast', 'reference'"),
        ({"unpenalised": [1]}, "column indices"),
        ({"start": [0.0]}, "needs 2"),
        ({"start": [0.0, 1e4]}, "overflows"),
    ],
)
def test_bad_arrays_are_named(change, message):
    with pytest.raises(pp.InputError, match=message):
        pp.dantzig_path(**{"Z": [[0.0], [1.0]], "weights": [1, 1], "counts": [3, 4]} | change)
