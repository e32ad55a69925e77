"""The field against dense algebra on a small grid, and its tests under a seeded null."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import ppselect as pp
from builders import GRID, as_maps, intensity_from, random_fields
from ppselect.clustering.field import fitting, lattice
from ppselect.clustering.field.fitting import FieldModel, Iterate
from ppselect.clustering.field.precision import Precision
from ppselect.clustering.field.scales import Scales
from ppselect.geometry.grid import Grid
from ppselect.likelihood.groups import Groups
from ppselect.likelihood.poisson import PoissonLikelihood
from ppselect.simulation.fields import smooth_field
from ppselect.simulation.processes import poisson, thomas

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")

SMALL = Grid(0, 0, 2, 3, 26, 18)


@pytest.fixture(scope="module")
def small():
    """A sample with holes, its scales, and each component's covariance as a dense matrix."""
    generator = np.random.default_rng(0)
    cells = np.flatnonzero(generator.random(SMALL.size) < 0.85)
    Z = np.column_stack([smooth_field(SMALL, s, generator).ravel()[cells] for s in (1, 4)])
    hidden = smooth_field(SMALL, 9, generator).ravel()[cells] + generator.normal(0, 0.4, len(cells))
    counts = generator.poisson(3 * np.exp(Z @ (0.5, -0.3) + hidden)).astype(float)
    likelihood = PoissonLikelihood(Z, np.full(len(cells), 6.0), counts, SMALL, cells)
    scales = Scales(lattice.Lattice(likelihood))
    kernels = np.array([scales.apply(unit, np.eye(SMALL.size)) for unit in np.eye(len(scales))])
    return likelihood, scales, kernels[:, cells][:, :, cells]


def test_a_cluster_component_is_a_gaussian_kernel():
    grid = Grid(0, 0, 1, 1, 60, 60)
    cells = np.arange(grid.size)
    scales = Scales(
        lattice.Lattice(PoissonLikelihood(np.empty((3600, 0)), cells, cells, grid, cells))
    )
    widest = np.flatnonzero(~scales.is_broad)[-1]
    row = scales.apply(np.eye(len(scales))[widest], np.eye(grid.size)[[30 * 60 + 30]])[0]
    distance = np.hypot(*(grid.centres(cells) - 30.5).T)
    assert_allclose(row, np.exp(-(distance**2) / (2 * 4**2)), atol=1e-3)


def test_the_precision_and_its_traces_equal_the_dense_ones(small):
    likelihood, scales, kernels = small
    variances, weights = np.linspace(0.1, 0.8, len(scales)), np.exp(likelihood.Z[:, 1])
    dense = np.linalg.inv(np.diag(1 / weights) + np.tensordot(variances, kernels, 1))
    precision = Precision(scales, scales.lattice.totals(weights), variances)
    solved, products = precision.solve(scales.lattice.averages(likelihood.Z, weights), 1e-9)
    X = np.column_stack([np.ones(len(weights)), likelihood.Z])
    assert_allclose(solved[:, likelihood.cells], X.T @ dense, atol=2e-4)
    assert_allclose(products, X.T @ dense @ X, rtol=1e-3, atol=1e-3)
    traces, information = precision.traces()
    images = dense @ kernels
    # The short waves' part takes the weights as locally constant, which random holes are not.
    assert_allclose(traces, np.trace(images, axis1=1, axis2=2), rtol=0.07)
    assert_allclose(np.diag(information), np.einsum("kij,kji->k", images, images) / 2, rtol=0.15)


def test_the_traces_of_counted_places_are_exact_however_scattered():
    generator = np.random.default_rng(0)
    cells, weights = np.arange(0, SMALL.size, 7), generator.lognormal(5, 1, 67)
    rows = np.empty((67, 0)), weights, weights, SMALL, cells, Groups(places=np.arange(67))
    scales = Scales(lattice.Lattice(PoissonLikelihood(*rows)))
    kernels = np.array([scales.apply(unit, np.eye(SMALL.size)) for unit in np.eye(len(scales))])
    kernels, variances = kernels[:, cells][:, :, cells], np.linspace(0.1, 0.8, len(scales))
    images = np.linalg.solve(np.diag(1 / weights) + np.tensordot(variances, kernels, 1), kernels)
    traces, information = Precision(scales, scales.lattice.totals(weights), variances).traces()
    assert_allclose(traces, np.trace(images, axis1=1, axis2=2), rtol=1e-6)
    assert_allclose(information, np.einsum("kij,lji->kl", images, images) / 2, rtol=1e-6)


@pytest.mark.parametrize("least", [1e-8, 1e-11, 1e-40])
def test_a_guess_from_very_different_weights_does_no_harm(small, least):
    scales = small[1]
    maps, variances = np.random.default_rng(0).normal(size=(2, SMALL.size)), np.ones(len(scales))
    guess = Precision(scales, np.ones(SMALL.size), variances).solve(maps, 1e-6)[0]
    later = Precision(scales, np.where(np.arange(SMALL.size) % 7, 1, least), variances)
    assert_allclose(later.solve(maps, 1e-3, guess)[1], later.solve(maps, 1e-6)[1], rtol=0.05)


def test_weights_too_small_for_single_precision_count_as_zero(small):
    scales = small[1]
    maps, variances = np.random.default_rng(0).normal(size=(2, SMALL.size)), np.ones(len(scales))
    tiny, zero = (
        Precision(scales, np.where(np.arange(SMALL.size) % 7, 1, least), variances)
        for least in (1e-120, 0)
    )
    solved, products = zero.solve(maps, 1e-6)
    assert_allclose(tiny.solve(maps, 1e-6, solved)[1], products, rtol=1e-4)


def test_the_fit_is_the_dense_laplace_fit(small, monkeypatch):
    for name in ("TERM_TOLERANCE", "VARIANCE_TOLERANCE", "FIELD_TOLERANCE"):
        monkeypatch.setattr(fitting, name, 1e-4)
    likelihood, scales, kernels = small
    model = FieldModel(scales, 1.0, np.ones(len(scales)))
    start = Iterate(np.zeros(3), np.zeros(SMALL.size), np.full(len(scales), 0.3))
    fit = model.fit(likelihood, start, np.zeros((3, 3)))

    # Newton's method on the joint mode, with the field as a root of K times standard normals.
    values, vectors = np.linalg.eigh(np.tensordot(fit.variances, kernels, 1))
    X = np.column_stack([np.ones(len(values)), likelihood.Z, vectors * np.sqrt(values.clip(0))])
    prior, mode = np.diag(np.arange(X.shape[1]) >= 3), np.zeros(X.shape[1])
    for step_size in [0.2] * 10 + [1] * 10:
        means = likelihood.weights * np.exp(X @ mode)
        hessian = (X.T * means) @ X + prior
        mode += step_size * np.linalg.solve(
            hessian, X.T @ (likelihood.counts - means) - prior @ mode
        )
    assert_allclose(fit.coef, mode[:3], atol=2e-3)
    assert_allclose(fit.field[likelihood.cells], X[:, 3:] @ mode[3:], atol=0.01)
    covariance = np.linalg.inv(fit.equations.information)
    assert_allclose(covariance, np.linalg.inv(hessian)[:3, :3], rtol=0.01, atol=1e-5)

    # The variances solve the dense REML equations, to within their standard errors.
    inverse = np.linalg.inv(np.diag(1 / means) + np.tensordot(fit.variances, kernels, 1))
    inverse -= inverse @ X[:, :3] @ covariance @ X[:, :3].T @ inverse
    residual, images = likelihood.counts - means, inverse @ kernels
    score = residual @ kernels @ residual - np.trace(images, axis1=1, axis2=2)
    z = score / np.sqrt(2 * np.einsum("kij,kji->k", images, images))
    assert (z < 0.5).all()
    assert (np.abs(z[fit.variances > 0]) < 0.5).all()


def test_p_values_are_uniform_under_clusters_and_a_trend():
    p_values, naive = [], []
    for seed in range(16):
        generator = np.random.default_rng(seed)
        xy = thomas(intensity_from(smooth_field(GRID, 60, generator), 900), 1e-3, 8, generator)
        maps = as_maps(
            {str(j): smooth_field(GRID, (4, 12, 40)[j % 3], generator) for j in range(15)}
        )
        p_values += list(pp.fit(xy, maps).evidence["p_value"])
        naive += list(pp.fit(xy, maps, method="mle", clustering="none").evidence["p_value"])
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    assert np.mean(np.array(p_values) < 0.05) < 0.09 < 0.3 < np.mean(np.array(naive) < 0.05)


def test_merging_cells_for_the_field_barely_changes_the_answer(monkeypatch):
    fields = random_fields(names="ab", scale=6)
    xy = thomas(intensity_from(0.6 * fields["a"], 2000), 1e-3, 25, np.random.default_rng(0))
    whole = pp.fit(xy, as_maps(fields), unpenalised=["a", "b"]).table().iloc[1:]
    monkeypatch.setattr(lattice, "MOST_CELLS", 600)
    merged = pp.fit(xy, as_maps(fields), unpenalised=["a", "b"]).table().iloc[1:]
    assert (np.abs(merged["estimate"] - whole["estimate"]) < 0.5 * whole["std_error"]).all()
    assert_allclose(merged["std_error"], whole["std_error"], rtol=0.15)


class TestEvidence:
    fields = random_fields(names="abc")
    fields["twin"] = fields["a"] + 0.05 * random_fields(seed=1)["a"]
    xy = poisson(intensity_from(0.5 * fields["a"], 1000), np.random.default_rng(0))

    def test_no_effect_is_told_from_cannot_tell(self):
        evidence = pp.fit(self.xy, as_maps(self.fields), fdr=0.01).evidence
        (winner,) = evidence.index[evidence["selected"]]
        (loser,) = {"a", "twin"} - {winner}
        assert evidence.loc[winner, ["verdict", "stand_ins"]].tolist() == ["effect", loser]
        assert evidence.loc[loser, "verdict"] == "cannot tell"
        assert (evidence.loc[["b", "c"], "verdict"] == "little or no effect").all()

    def test_a_selected_covariate_stands_in_for_none(self):
        a, b = self.fields["a"], self.fields["b"]
        maps = as_maps({"a": a, "near": a + 0.2 * b})
        xy = poisson(intensity_from(0.8 * b - 0.3 * a**2, 3000), np.random.default_rng(0))
        evidence = pp.fit(xy, maps, curves="all").evidence
        assert evidence["selected"].all()
        assert (evidence["stand_ins"] == "").all()

    def test_the_answer_names_an_untested_candidate_last(self):
        maps = as_maps({"flat": 0 * self.fields["a"]} | self.fields)
        summary = pp.fit(self.xy, maps, fdr=0.01).summary()
        assert re.search(r"cannot tell about (a|twin) or flat\.", " ".join(summary.split()))

    def test_the_answer_says_which_effects_are_weak(self):
        maps = as_maps({name: self.fields[name] for name in "abc"})
        assert "is weak" not in " ".join(pp.fit(self.xy, maps, fdr=0.05).summary().split())
        lenient = pp.fit(self.xy, maps, fdr=0.9)
        weak = lenient.evidence.query("verdict == 'effect' and p_value > 0.05")
        named = " and ".join(weak.sort_values("p_value").index)
        assert len(weak)
        assert f"The evidence for {named} is weak" in " ".join(lenient.summary().split())

    def test_a_stricter_rate_selects_less(self):
        few = self.xy[:: len(self.xy) // 30]
        maps = as_maps({name: self.fields[name] for name in "abc"})
        assert "a" in pp.fit(few, maps, fdr=0.3).selected
        assert pp.fit(few, maps, fdr=1e-6).selected == []
        with pytest.raises(pp.InputError, match="fdr must lie between 0 and 1"):
            pp.fit(few, maps, fdr=10)

    def test_a_habitat_without_points_is_strong_evidence(self):
        # Wald's test would miss it: the estimate is vague because the count is zero.
        lake = np.zeros(GRID.shape)
        lake.flat[np.random.default_rng(0).choice(GRID.size, 40, replace=False)] = 1
        trend = smooth_field(GRID, 60, np.random.default_rng(0))
        xy = poisson(intensity_from(trend / 2 - 50 * lake, 1500), np.random.default_rng(0))
        assert pp.fit(xy, as_maps({"lake": lake})).evidence.loc["lake", "p_value"] < 1e-6


def test_the_map_with_the_field_follows_the_hidden_trend(tmp_path):
    generator, fields = np.random.default_rng(0), random_fields(names="ab")
    truth = intensity_from(0.6 * fields["a"] + 1.2 * smooth_field(GRID, 50, generator), 2000)
    xy = poisson(truth, generator)
    fit = pp.fit(xy, as_maps(fields))
    errors = [np.log(fit.predict(field=f).values / truth.values).std() for f in (True, False)]
    assert errors[0] < 0.35 * errors[1]
    assert 100 * fit.predict(field=True).values.sum() == pytest.approx(len(xy))
    assert_allclose(fit.predict(as_maps(fields), field=True), fit.predict(field=True))
    simulated = np.bincount(GRID.locate(fit.simulate(0).xy), minlength=GRID.size)
    assert np.corrcoef(simulated, truth.values.ravel())[0, 1] > 0.6

    fit.save(tmp_path / "fit.json")
    pp.load(tmp_path / "fit.json").to_geotiff(tmp_path / "map.tif", field=True)
    written = pp.read_covariates(tmp_path / "map.tif")["map"]
    assert np.array_equal(written.values, fit.predict(field=True).values)


def test_wide_clusters_are_not_reported_as_a_trend():
    kappa, scale, flat = 5e-4, 0.045 * np.sqrt(GRID.size * GRID.cell_area), np.zeros(GRID.shape)
    maps, fits = as_maps(random_fields(names="a")), []
    for seed in range(7):
        xy = thomas(intensity_from(flat, 3000), kappa, scale, np.random.default_rng(seed))
        fits.append(pp.fit(xy, maps))
    assert np.median([fit.statistics["trend_sd"] for fit in fits]) < 0.1
    found = [fit.clustering["kappa"] for fit in fits if "kappa" in fit.clustering]
    assert np.median(found) == pytest.approx(kappa, rel=0.4)
