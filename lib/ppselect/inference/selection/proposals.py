"""Proposing a model by AL or ALDS, on the quadratic that the quasi-likelihood gives at one fit.

With S and b of `quadratic`, N points, and a group g of k_g columns for each candidate, they solve

    AL:     min (βᵀSβ / 2 − bᵀβ) / N + λ Σ v_g ‖β_g‖,
    ALDS:   min Σ v_g ‖β_g‖   subject to   ‖(b − Sβ)_g‖ / N ≤ λ v_g.

The weights are v_g = √k_g ‖β̃_g‖^−ν, from the ridge estimate β̃ = (S + I)⁻¹ b. These are the
estimators of Choiruddin, Coeurjolly and Letué, with groups as in Yuan and Lin (2006).
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ppselect.inference.selection.candidates import Candidate, Model
from ppselect.inference.selection.quadratic import QuadraticApproximation
from ppselect.options import Options, grid_or_size
from ppselect.solvers.path import Path
from ppselect.solvers.quadratic import Quadratic


def propose(
    quadratic: QuadraticApproximation,
    candidates: Sequence[Candidate],
    forms: Model,
    criterion: Callable[[Model], float],
    options: Options,
    n_points: float,
) -> tuple[Path, Model]:
    """The path among these `forms`, one a candidate, and its model of least `criterion`.

    The work is done in units where each form's columns are uncorrelated, so that the coding of a
    category's levels changes nothing.
    """
    owner = np.full(len(quadratic.target), -1)
    for form in forms:
        owner[list(form.columns)] = form.candidate
    columns, owner = forms.columns, owner[forms.columns]
    term_covariance = quadratic.term_covariance[np.ix_(columns, columns)] + np.diag(owner < 0)
    units = np.zeros((len(quadratic.target), len(columns)))
    units[columns] = np.linalg.inv(np.linalg.cholesky(term_covariance)).T
    matrix, target = units.T @ quadratic.matrix @ units, units.T @ quadratic.target
    kept = {index for index, candidate in enumerate(candidates) if candidate.kept}
    # The unpenalised estimate ranks correlated terms badly, so the weights come from the ridge.
    path = Quadratic(matrix / n_points, target / n_points, np.isin(owner, [-1, *kept]), owner).path(
        options.method,
        np.linalg.solve(matrix + np.diag(owner >= 0), target),
        grid_or_size(options.lambdas),
        options.nu,
        options.l1_ratio,
    )
    supports, position = np.unique(path.coef != 0, axis=0, return_inverse=True)
    models = [completed(candidates, forms, set(owner[used].tolist()) - {-1}) for used in supports]
    null = completed(candidates, forms, set())
    path = replace(
        path,
        coef=path.coef @ units.T,
        null_coef=units @ path.null_coef,
        bic=np.array(list(map(criterion, models)))[position] - criterion(null),
    )
    return path, null if path.best_index is None else models[position[path.best_index]]


def completed(candidates: Sequence[Candidate], forms: Model, chosen: set[int]) -> Model:
    """The `chosen` candidates in their `forms`, with those that are kept and those needed."""
    chosen = chosen | {index for index, candidate in enumerate(candidates) if candidate.kept}
    return Model(forms[each] for index in chosen for each in (index, *candidates[index].needs))
