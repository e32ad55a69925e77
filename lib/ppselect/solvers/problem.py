"""One selection problem: what the lasso and the Dantzig selector share.

With ℓ, U and A as in `likelihood`, N points, and α for `l1_ratio`, the two estimators of
Choiruddin, Coeurjolly and Letué (2023) are::

    lasso:    minimise −ℓ(β) / N + Σ_j λ_j (α |β_j| + (1 − α) β_j² / 2),
    Dantzig:  minimise Σ_j λ_j |β_j|  subject to  |U(b) + A(b)(b − β)|_j / N ≤ λ_j for every j.

The paper has α = 1. β has shape (1 + p,), with the intercept first, for which λ_0 = 0. The other
λ_j come from λ and the initial estimate β̃, as in `penalties`, times any penalty factors. By
default b = β̃. The solvers work with the coefficients s_j β_j of the standardised columns, so they
are given λ_j / s_j for the absolute values and λ_j / s_j² for the squares.
"""

from functools import cached_property

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.solvers import reference
from ppselect.solvers.lasso import solve_lasso
from ppselect.solvers.likelihood import CompiledLikelihood
from ppselect.solvers.mle import maximum_likelihood
from ppselect.solvers.path import GRID_SIZE, Path, bic
from ppselect.solvers.penalties import Adaptive, adaptive_weights, make_penalty
from ppselect.solvers.programmes.certificates import TOLERANCE, kkt_error
from ppselect.solvers.programmes.dantzig import solve_dantzig, solve_each_dantzig
from ppselect.solvers.threads import single_threaded

KKT_AIM = 1e-7


class Problem:
    """Checked arrays, the initial estimate β̃ and the penalties λ_j that it gives.

    `lasso_path` defines the symbols. Unlike it, this class does not check its arguments.
    Arguments and results are on the scale of `Z` as given.

    Parameters
    ----------
    Z : ndarray of shape (n, p)
        The terms at each quadrature point, without an intercept column.
    weights : ndarray of shape (n,)
        The area that each row stands for.
    counts : ndarray of shape (n,)
        The number of points at each row.
    nu : float, default 1
        The power ν of the adaptive weights.
    unpenalised : ndarray of bool, of shape (p,), optional
        True for the columns of `Z` that are always in the model.
    engine : {"fast", "reference"}, default "fast"
        The solvers: ppselect's own, or statsmodels and cvxpy as the reference.
    penalty : {"adaptive", "scad", "mc+"}, default "adaptive"
        How the λ_j follow from λ and β̃.
    concavity : float, optional
        SCAD's a, by default 3.7, or MC+'s γ, by default 3.
    penalty_factors : ndarray of shape (p,), optional
        Numbers that multiply each term's penalty.

    Attributes
    ----------
    initial : ndarray of shape (1 + p,)
        β̃, with the intercept first. It maximises the likelihood if `mle_exists`, and is otherwise
        a ridge estimate.
    mle_exists : bool
        Whether β̃ is the maximum likelihood estimate.
    penalty_weights : ndarray of shape (1 + p,)
        The adaptive weights `w_j = |β̃_j|^−ν` times the factors, whatever the `penalty`. They are
        zero for the intercept and the unpenalised terms.
    """

    @single_threaded
    def __init__(
        self,
        Z: Floats,
        weights: Floats,
        counts: Floats,
        *,
        nu: float = 1.0,
        unpenalised: Bools | None = None,
        engine: str = "fast",
        penalty: str = "adaptive",
        concavity: float | None = None,
        penalty_factors: Floats | None = None,
    ) -> None:
        self.likelihood = likelihood = CompiledLikelihood(Z, weights, counts)
        self._arrays = Z, weights, counts
        self._is_reference = engine == "reference"
        factors = np.ones(Z.shape[1]) if penalty_factors is None else penalty_factors
        self._factors = np.append(0, factors if unpenalised is None else factors * ~unpenalised)
        self.free = self._factors == 0
        self._estimate, self.mle_exists = maximum_likelihood(likelihood)
        if self._is_reference and self.mle_exists:
            glm = reference.poisson_glm(*self._arrays).fit(tol=1e-12)
            self._estimate = likelihood.to_inner(glm.params)
        self.initial = likelihood.to_given(self._estimate)
        self.penalty_weights = adaptive_weights(np.abs(self.initial), nu) * self._factors
        self._penalty = make_penalty(penalty, np.abs(self.initial[~self.free]), nu, concavity)

    def grid(self, size: int = GRID_SIZE, l1_ratio: float = 1.0) -> Floats:
        """Give the default values of λ, evenly spaced in log λ.

        Parameters
        ----------
        size : int, default 100
            The number of values.
        l1_ratio : float, default 1
            The lasso's share of the penalty, in (0, 1].

        Returns
        -------
        ndarray of shape (size,)
            From the least λ at which the lasso has no penalised term, down by a factor of 10⁴.
        """
        _, scores = self.likelihood.value_and_score(self._null[None])
        gradient = scores[0] * self.likelihood.scale / self.likelihood.n_points
        sizes = np.abs(gradient[~self.free]) / self._factors[~self.free]
        return self._penalty.grid(sizes, size, l1_ratio)

    @single_threaded
    def lasso(
        self, lambdas: Floats | None = None, l1_ratio: float = 1.0, start: Floats | None = None
    ) -> Path:
        """Fit the adaptive lasso at each λ.

        Parameters
        ----------
        lambdas : ndarray of shape (n_lambdas,), optional
            The values of λ, in any order. By default they are those of `grid`.
        l1_ratio : float, default 1
            The lasso's share of the penalty, in (0, 1]. Below 1 gives the elastic net.
        start : ndarray of shape (1 + p,), optional
            Coefficients, with the intercept first. They only set where the solver begins.

        Returns
        -------
        Path
            The estimates for each λ, and BIC's choice among them.
        """
        likelihood, scale = self.likelihood, self.likelihood.scale
        lambdas = self.grid(l1_ratio=l1_ratio) if lambdas is None else lambdas
        order = np.argsort(-lambdas, kind="stable")
        penalty = self._levels(lambdas)
        l1, l2 = l1_ratio * penalty, (1 - l1_ratio) * penalty
        first = self._null if start is None else likelihood.to_inner(start)
        inner = np.empty_like(penalty)
        if self._is_reference:
            given = reference.elastic_net_path(
                *self._arrays, penalty[order], l1_ratio, likelihood.to_given(first)
            )
            inner[order], limit = likelihood.to_inner(given), reference.KKT_LIMIT
            loglik, scores = likelihood.value_and_score(inner)
            gradient = -scores / likelihood.n_points
        else:
            gradient, loss, limit = np.empty_like(penalty), np.empty(len(lambdas)), TOLERANCE
            inner[order], loss[order], gradient[order] = solve_lasso(
                likelihood, l1[order] / scale, l2[order] / scale**2, first, self._tolerance
            )
            loglik = -loss * likelihood.n_points
        kkt = kkt_error(likelihood.to_given(inner), likelihood.score_as_given(gradient), l1, l2)
        converged = kkt_error(inner, gradient, l1 / scale, l2 / scale**2) <= limit
        return self._path(lambdas, inner, loglik, {"kkt": kkt}, converged)

    @single_threaded
    def dantzig(self, lambdas: Floats | None = None, start: Floats | None = None) -> Path:
        """Fit the adaptive linearised Dantzig selector at each λ.

        Parameters
        ----------
        lambdas : ndarray of shape (n_lambdas,), optional
            The values of λ, in any order. By default they are those of `grid`.
        start : ndarray of shape (1 + p,), optional
            The coefficients at which the score is linearised, by default β̃.

        Returns
        -------
        Path
            The estimates for each λ, and BIC's choice among them.
        """
        likelihood = self.likelihood
        lambdas = self.grid() if lambdas is None else lambdas
        solver = reference.cvxpy_path if self._is_reference else None
        if isinstance(self._penalty, Adaptive):
            solve, weights = solve_dantzig, self.penalty_weights
        else:
            solve = solve_each_dantzig
            weights = self._levels(lambdas) / np.where(lambdas > 0, lambdas, 1)[:, None]
        solution = solve(*self._linearised(start), weights / likelihood.scale, lambdas, solver)
        loglik = likelihood.value(solution.coef)
        return self._path(lambdas, solution.coef, loglik, solution.certificate, solution.converged)

    def linearised_score(self, start: Floats | None = None) -> tuple[Floats, Floats]:
        """Give the linear function of β that the Dantzig selector bounds.

        With U for the score, A for the sensitivity and N for the number of points::

            (U(b) + A(b)(b − β)) / N = target − matrix β.

        Parameters
        ----------
        start : ndarray of shape (1 + p,), optional
            The coefficients b at which the score is linearised, by default β̃.

        Returns
        -------
        matrix : ndarray of shape (1 + p, 1 + p)
            A(b) / N, with the intercept first.
        target : ndarray of shape (1 + p,)
            (U(b) + A(b) b) / N.
        """
        matrix, target = self._linearised(start)
        as_given = self.likelihood.score_as_given
        return as_given(as_given(matrix).T), as_given(target)

    def _levels(self, lambdas: Floats) -> Floats:
        levels = np.zeros((len(lambdas), len(self.free)))
        levels[:, ~self.free] = self._penalty.levels(lambdas)
        return levels * self._factors

    def _linearised(self, start: Floats | None) -> tuple[Floats, Floats]:
        likelihood = self.likelihood
        centre = self._estimate if start is None else likelihood.to_inner(start)
        matrix = likelihood.sensitivity(centre) / likelihood.n_points
        score = likelihood.value_and_score(centre[None])[1][0] / likelihood.n_points
        return matrix, score + matrix @ centre

    @property
    def _tolerance(self) -> float:
        """Tight enough on the inner scale to hold on the given one, as far as rounding allows."""
        magnification = np.max(self.likelihood.scale + np.abs(self.likelihood.centre))
        return float(np.clip(TOLERANCE / (2 * magnification), 1e-11, KKT_AIM))

    @cached_property
    def _null(self) -> Floats:
        start = self.likelihood.intercept_only()
        if not self.free[1:].any():
            return start
        l1 = np.where(self.free, 0.0, 1e30)[None]
        return solve_lasso(self.likelihood, l1, 0 * l1, start, self._tolerance / 10)[0][0]

    def _path(
        self,
        lambdas: Floats,
        inner: Floats,
        loglik: Floats,
        certificate: dict[str, Floats],
        converged: Bools,
    ) -> Path:
        likelihood, null = self.likelihood, self._null[None]
        return Path(
            lambdas=lambdas,
            coef=likelihood.to_given(inner),
            bic=bic(loglik, inner, likelihood.n_points),
            certificate=certificate,
            converged=converged,
            null_coef=likelihood.to_given(self._null),
            null_bic=float(bic(likelihood.value(null), null, likelihood.n_points)[0]),
            mle_exists=self.mle_exists,
        )
