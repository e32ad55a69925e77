import numpy as np
import pytest
from numpy.testing import assert_allclose

from builders import GRID, intensity_from, random_fields
from ppselect.clustering import covariance as moments
from ppselect.clustering.convolution import cell_kernel
from ppselect.clustering.covariance import Covariance
from ppselect.clustering.estimates import composite_criteria, effective_points
from ppselect.clustering.shapes import Clustering
from ppselect.geometry.grid import Grid
from ppselect.likelihood.newton import penalised_maximum, plain_maximum
from ppselect.likelihood.poisson import PoissonLikelihood
from ppselect.simulation.processes import thomas

COEF = np.array([-0.5, 0.4, -0.3])


def masked_sample():
    generator, grid = np.random.default_rng(0), Grid(0, 0, 2, 3, 17, 12)
    cells = np.flatnonzero(generator.random(grid.size) < 0.8)
    Z, weights = generator.normal(size=(len(cells), 2)), generator.uniform(1, 6, len(cells))
    return PoissonLikelihood(Z, weights, generator.poisson(weights).astype(float), grid, cells)


def dense(likelihood, clustering):
    """Z with its intercept, μ, and C as a matrix."""
    rows, columns = np.divmod(likelihood.cells, likelihood.grid.nx)
    kernel = cell_kernel(clustering, likelihood.grid, *likelihood.grid.shape)
    C = kernel[abs(rows[:, None] - rows), abs(columns[:, None] - columns)]
    return np.column_stack([np.ones(len(rows)), likelihood.Z]), likelihood.means(COEF), C


@pytest.mark.parametrize(
    "clustering",
    [Clustering("thomas", 2, 2), Clustering("cauchy", 1, 3, 1.5), Clustering("log-gaussian", 3, 4)],
    ids=str,
)
def test_convolutions_equal_the_dense_matrices(clustering):
    likelihood = masked_sample()
    X, means, C = dense(likelihood, clustering)
    F, multiplicity = X * means[:, None], clustering.multiplicity
    covariance = Covariance(likelihood, clustering, means)

    A, B = covariance.composite(likelihood, COEF)
    assert_allclose(A, X.T @ F)
    assert_allclose(B, multiplicity * A + F.T @ C @ F, rtol=2e-3)


def grid_sample(mean_count):
    field = random_fields()["a"]
    intensity = intensity_from(0.5 * field, mean_count)
    means = intensity.values.ravel() * GRID.cell_area
    return PoissonLikelihood(
        field.reshape(-1, 1), means, means, GRID, np.arange(GRID.size)
    ), intensity


def test_b_is_the_variance_of_the_score_in_simulations():
    likelihood, intensity = grid_sample(400)
    clustering, generator = Clustering("thomas", 5, 7), np.random.default_rng(0)
    totals = []
    for _ in range(1500):
        cells = GRID.locate(thomas(intensity, generator=generator, **clustering.parameters))
        totals.append([len(cells), likelihood.Z[cells].sum()])
    covariance = Covariance(likelihood, clustering, likelihood.weights)
    _, B = covariance.composite(likelihood, np.zeros(2))
    # A variance from 1500 patterns has a standard error of about 4%.
    assert_allclose(np.var(totals, axis=0), np.diag(B), rtol=0.13)
    assert effective_points(likelihood, covariance, likelihood.weights) == pytest.approx(
        400**2 / B[0, 0]
    )


def test_merging_cells_into_blocks_barely_changes_the_variance(monkeypatch):
    likelihood, _ = grid_sample(400)
    clustering = Clustering("thomas", 0.5, 60)
    assert moments._block_side(clustering, GRID, likelihood.as_map(likelihood.weights)) > 1
    merged = Covariance(likelihood, clustering, likelihood.weights).composite(
        likelihood, np.zeros(2)
    )[1]
    monkeypatch.setattr(moments, "HIDDEN_VARIANCE", 0)
    exact = Covariance(likelihood, clustering, likelihood.weights).composite(
        likelihood, np.zeros(2)
    )[1]
    assert_allclose(np.diag(merged), np.diag(exact), rtol=0.05)


def test_without_clustering_the_composite_criteria_are_the_usual_ones():
    likelihood = masked_sample()
    covariance = Covariance(likelihood, Clustering(), likelihood.weights)
    points, constant = likelihood.n_points, likelihood.restrict(np.array([True, False, False]))
    criteria = composite_criteria(constant, covariance, np.log([points / likelihood.weights.sum()]))
    deviance = -2 * points * (np.log(points / likelihood.weights.sum()) - 1)
    assert_allclose(list(criteria.values()), [deviance + np.log(points), deviance + 2, 1])


@pytest.mark.parametrize("slope", [-1.0, 0.0, 1.0])
@pytest.mark.parametrize("kind", ["normal", "skewed", "indicator", "outlier"])
def test_a_fit_in_bins_is_the_fit_to_every_row(kind, slope):
    generator = np.random.default_rng(0)
    normal, weights = generator.normal(size=20_000), generator.uniform(0.05, 0.15, 20_000)
    values = {
        "normal": normal,
        "skewed": np.exp(2 * normal),
        "indicator": 1.0 * (normal > 2),
        "outlier": np.append(1e5, normal[1:]),
    }[kind]
    Z = ((values - values.mean()) / values.std())[:, None]
    counts = 1.0 * generator.poisson(weights * np.exp(slope * normal))
    likelihood = PoissonLikelihood(Z, weights, counts, GRID, np.zeros(len(Z), int))
    coef, curvature, exists = plain_maximum(likelihood, 1e-11)
    exact, information, _ = penalised_maximum(likelihood, np.zeros((2, 2)))
    assert exists
    assert (coef - exact) @ information @ (coef - exact) < 0.05**2
    assert_allclose(np.diag(np.linalg.inv(curvature)), np.diag(np.linalg.inv(information)), 0.01)
