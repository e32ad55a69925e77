import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ortho_group

from ppselect.solvers.programmes import group_dantzig, group_lasso
from ppselect.solvers.programmes.certificates import kkt_error
from ppselect.solvers.quadratic import Quadratic

BOTH = pytest.mark.parametrize("method", ["lasso", "dantzig"])


class Case:
    """Least squares on a chain of correlated columns. Groups are scattered; −1 marks the free."""

    def __init__(self, seed, sizes=(1, 3, 1, 2, 4, 1), correlation=0.8, rows=300):
        generator = np.random.default_rng(seed)
        labels = np.append([-1, -1], np.repeat(3 * np.arange(len(sizes)), sizes))
        self.membership = generator.permutation(labels)
        self.free = self.membership < 0
        self.groups = [np.flatnonzero(self.membership == 3 * g) for g in range(len(sizes))]
        self.Z = Z = generator.normal(size=(rows, len(labels)))
        for j in range(1, len(labels)):
            Z[:, j] = correlation * Z[:, j - 1] + np.sqrt(1 - correlation**2) * Z[:, j]
        truth = generator.normal(size=len(labels)) * (self.membership <= 3)
        self.y = Z @ truth + generator.normal(size=rows)

    @property
    def quadratic(self):
        return self.Z.T @ self.Z / len(self.y), self.Z.T @ self.y / len(self.y)

    @property
    def initial(self):
        matrix, target = self.quadratic
        return np.linalg.solve(matrix + 1e-6 * np.eye(len(target)), target)

    @property
    def weights(self):
        return np.array([np.sqrt(len(g)) / np.linalg.norm(self.initial[g]) for g in self.groups])

    def path(self, method, lambdas=12, nu=1, l1_ratio=1):
        quadratic = Quadratic(*self.quadratic, self.free, self.membership)
        return quadratic.path(method, self.initial, lambdas, nu, l1_ratio)

    def norms(self, vector):
        return cp.hstack([cp.norm(vector[g]) for g in self.groups])


def assert_same_solution(case, coef, expected):
    assert_allclose(coef, expected, atol=2e-5)
    for group in case.groups:
        assert coef[group].all() == coef[group].any() == (abs(expected[group]).max() > 1e-6)


@pytest.mark.parametrize("sizes", [(1, 3, 1, 2, 4, 1), (1,) * 6])
@pytest.mark.parametrize(("seed", "l1_ratio"), [(0, 1), (1, 1), (2, 0.4)])
def test_the_group_lasso_equals_cvxpy(seed, l1_ratio, sizes):
    case = Case(seed, sizes)
    path = case.path("lasso", l1_ratio=l1_ratio)
    assert path.converged.all()
    (matrix, target), x, level = case.quadratic, cp.Variable(len(case.free)), cp.Parameter(pos=True)
    squares = cp.hstack([cp.sum_squares(x[g]) for g in case.groups])
    penalty = case.weights @ (l1_ratio * case.norms(x) + (1 - l1_ratio) * squares / 2)
    programme = cp.Problem(cp.Minimize(cp.quad_form(x, matrix) / 2 - target @ x + level * penalty))
    for level.value, coef in zip(path.lambdas[1::2], path.coef[1::2], strict=True):
        programme.solve(cp.SCS, eps=1e-10)
        assert_same_solution(case, coef, x.value)


@pytest.mark.parametrize("sizes", [(1, 3, 1, 2, 4, 1), (1,) * 6])
@pytest.mark.parametrize("seed", range(3))
def test_the_group_dantzig_selector_equals_cvxpy(seed, sizes, monkeypatch):
    monkeypatch.delattr(group_dantzig, "_clarabel")
    case = Case(seed, sizes)
    path = case.path("dantzig")
    assert path.converged.all()
    (matrix, target), x, level = case.quadratic, cp.Variable(len(case.free)), cp.Parameter(pos=True)
    score = target - matrix @ x
    bounds = [case.norms(score) <= level * case.weights, score[case.free] == 0]
    programme = cp.Problem(cp.Minimize(case.weights @ case.norms(x)), bounds)
    for level.value, coef in zip(path.lambdas[1::2], path.coef[1::2], strict=True):
        programme.solve(cp.SCS, eps=1e-10)
        assert_same_solution(case, coef, x.value)


@BOTH
def test_uncorrelated_columns_give_block_thresholding(method):
    target, membership = np.array([3.0, 4.0, -1.0, 0.3, 0.4]), np.array([0, 0, 1, 2, 2])
    quadratic = Quadratic(np.eye(5), target, np.zeros(5, bool), membership)
    coef = quadratic.path(method, target, np.array([0.5]), 0, 1).coef[0]
    assert_allclose(coef, [*target[:2] * (1 - 0.5 * np.sqrt(2) / 5), -0.5, 0, 0], rtol=1e-6)


@BOTH
def test_the_grid_starts_where_the_first_group_enters_and_zero_gives_least_squares(method):
    case = Case(3)
    first = case.path(method).lambdas[0]
    path = case.path(method, np.array([0.999 * first, 0, first]))
    assert path.converged.all()
    assert path.coef[0, ~case.free].any()
    assert_allclose(path.coef[1], np.linalg.lstsq(case.Z, case.y)[0], atol=1e-7)
    assert_array_equal(path.coef[2], path.null_coef)
    assert_allclose(path.null_coef[case.free], np.linalg.lstsq(case.Z[:, case.free], case.y)[0])


@pytest.mark.parametrize(("method", "l1_ratio"), [("lasso", 1), ("lasso", 0.5), ("dantzig", 1)])
def test_rotating_a_group_rotates_its_coefficients(method, l1_ratio):
    case = Case(4)
    path, rotation = case.path(method, l1_ratio=l1_ratio), np.eye(len(case.free))
    for group in (case.groups[1], case.groups[4]):
        rotation[np.ix_(group, group)] = ortho_group.rvs(len(group), random_state=0)
    case.Z = case.Z @ rotation
    rotated = case.path(method, l1_ratio=l1_ratio)
    assert_allclose(rotated.lambdas, path.lambdas)
    assert_allclose(rotated.coef, path.coef @ rotation, atol=1e-6)
    assert_array_equal(rotated.coef == 0, path.coef == 0)


@BOTH
@pytest.mark.parametrize(("seed", "correlation", "nu"), [(0, 0.5, 1), (1, 0.98, 2)])
def test_whole_paths_of_a_hundred_columns_converge(method, seed, correlation, nu):
    case = Case(seed, (1, 7, 1, 2, 4, 1, 1, 3) * 5, correlation, rows=1000)
    path = case.path(method, 25, nu)
    assert path.converged.all()
    assert np.count_nonzero(path.coef[-1]) > np.count_nonzero(path.coef[1]) > 2


@BOTH
@pytest.mark.parametrize("trouble", ["twins", "few rows", "zero group", "zero column", "no signal"])
def test_singular_problems_converge(method, trouble):
    case = Case(5, rows=9 if trouble == "few rows" else 300)
    if trouble == "twins":
        case.Z[:, case.groups[3]] = case.Z[:, case.groups[1][:1]]
    case.Z[
        :, {"zero group": case.groups[3], "zero column": case.groups[1][:1]}.get(trouble, [])
    ] = 0
    case.y *= trouble != "no signal"
    path = case.path(method, np.append(case.path(method).lambdas, 0))
    assert path.converged.all()
    assert_allclose(case.Z @ path.coef[-1], case.Z @ np.linalg.lstsq(case.Z, case.y)[0], atol=1e-6)


@BOTH
def test_a_group_whose_initial_estimate_is_zero_stays_out(method):
    case = Case(6)
    initial = np.where(case.membership == 3, 0, case.initial)
    path = Quadratic(*case.quadratic, case.free, case.membership).path(method, initial, 12, 1, 1)
    assert path.converged.all()
    assert not path.coef[:, case.groups[1]].any()
    assert path.coef[-1, case.groups[0]].all()


@BOTH
def test_every_column_may_be_free(method):
    case = Case(0, sizes=())
    path = case.path(method)
    assert path.converged.all()
    assert_allclose(path.coef, np.tile(np.linalg.lstsq(case.Z, case.y)[0], (12, 1)))


def test_the_kkt_error_is_the_distance_to_the_subdifferential():
    coef, gradient = np.array([[3.0, 4, 0, 0]] * 2), np.array([[-0.6, -0.8, 6, 8], [0, 0, 0, 0]])
    l1, l2 = np.array([[1.0, 7]] * 2), np.array([[0.0, 5], [1, 5]])
    assert_allclose(kkt_error(coef, gradient, l1, l2, np.array([0, 0, 1, 1])), [3, 6])


def test_a_group_lasso_that_stops_early_is_marked(monkeypatch):
    monkeypatch.setattr(group_lasso, "MOST_NEWTON_STEPS", 1)
    assert not Case(0).path("lasso").converged[1:6].any()


@pytest.mark.parametrize("factor", [0.99, 1.01])
def test_a_wrong_cone_solution_fails_its_certificate_and_clarabel_takes_over(factor, monkeypatch):
    case, solve = Case(0), group_dantzig.solve_cones
    right = case.path("dantzig")
    monkeypatch.setattr(group_dantzig, "solve_cones", lambda *a: [factor * x for x in solve(*a)])
    assert_allclose(case.path("dantzig").coef, right.coef, atol=2e-5)

    monkeypatch.setattr(group_dantzig, "_clarabel", lambda *_: (0, 0))
    assert not case.path("dantzig").converged[1:].any()
