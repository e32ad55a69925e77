import numpy as np
import pytest
from numpy.testing import assert_allclose

import ppselect as pp
from builders import EXTENT, as_maps, intensity_from, random_fields
from ppselect.clustering.field import fitting
from ppselect.inference.selection import search
from ppselect.simulation.processes import poisson, thomas

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")

FIELDS = random_fields(names="abcdefghij")
MAPS = as_maps(FIELDS)
TRUTH = {"c": 0.7, "h": -0.6}
INTENSITY = intensity_from(sum(slope * FIELDS[name] for name, slope in TRUTH.items()), 2000)


def clustered(seed, kappa=5e-4):
    return thomas(INTENSITY, kappa, 8, np.random.default_rng(seed))


@pytest.mark.parametrize("method", ["lasso", "dantzig"])
def test_clustered_patterns_get_the_true_terms_and_honest_intervals(method):
    noise, naive_noise, errors = 0, 0, []
    for xy in map(clustered, range(25)):
        fit = pp.fit(xy, MAPS, method=method)
        assert set(TRUTH) <= set(fit.selected)
        noise += len(fit.selected) - 2
        naive_noise += len(pp.fit(xy, MAPS, method=method, clustering="none").selected) - 2
        table = fit.table().loc[list(TRUTH)]
        errors += list((table["estimate"] - list(TRUTH.values())) / table["std_error"])
    assert noise / (25 * 8) < 0.08 < 0.3 < naive_noise / (25 * 8)
    assert 0.7 < np.sqrt(np.mean(np.square(errors))) < 1.35


def test_independent_points_get_the_poisson_fit_of_the_true_terms():
    xy = poisson(INTENSITY, np.random.default_rng(0))
    fit = pp.fit(xy, MAPS)
    oracle = pp.fit(xy, [MAPS[name] for name in fit.selected], method="mle", clustering="none")
    assert fit.clustering == {"shape": "poisson"}
    assert fit.selected == list(TRUTH)
    assert_allclose(fit.summary().table, oracle.table(), rtol=1e-6)
    assert fit.statistics["effective_points"] == pytest.approx(len(xy))
    assert pp.fit(xy, MAPS, clustering="none").warnings == []


def test_two_maps_that_matter_only_together_are_found():
    maps = as_maps(
        FIELDS | {"b": FIELDS["a"] + 0.1 * FIELDS["b"], "a": FIELDS["a"] - 0.1 * FIELDS["b"]}
    )
    xy = thomas(intensity_from(0.6 * FIELDS["b"], 2000), 2e-3, 8, np.random.default_rng(0))
    assert all(pp.fit(xy, maps[name], fdr=0.01).selected == [] for name in "ab")
    assert pp.fit(xy, maps, fdr=0.01).selected == ["a", "b"]


def test_the_papers_method_says_when_it_is_too_generous():
    assert "selection is too generous" in pp.fit(clustered(0), MAPS, clustering="none").summary()


def test_few_clusters_are_warned_of():
    assert "too few clusters" in pp.fit(clustered(0, kappa=4e-5), MAPS).summary()
    assert "too few clusters" not in pp.fit(clustered(0), MAPS).summary()


def test_a_sign_that_clustering_reverses_is_warned_of():
    # Broadly the points follow the west-east trend, but locally they avoid high values.
    trend = np.broadcast_to(np.linspace(-2, 2, 60), FIELDS["a"].shape)
    local = np.random.default_rng(0).normal(size=trend.shape)
    xy = poisson(intensity_from(0.8 * trend - 0.4 * local, 4000), np.random.default_rng(0))
    fit = pp.fit(xy, as_maps({"mixed": trend + local}))
    assert fit.coef["mixed"] < 0
    assert "reverses the sign of 'mixed'" in fit.summary()


def test_repeating_every_point_adds_no_information():
    xy = poisson(INTENSITY, np.random.default_rng(0))
    once, thrice = pp.fit(xy, MAPS), pp.fit(np.tile(xy, (3, 1)), MAPS)
    assert thrice.selected == once.selected
    assert_allclose(thrice.table()["std_error"], once.table()["std_error"], rtol=1e-4)


@pytest.mark.parametrize("shape", ["thomas", "cauchy", "log-gaussian"])
def test_a_shape_can_be_fixed_and_simulated(shape):
    fit = pp.fit(clustered(0), MAPS, clustering=shape)
    assert fit.clustering["shape"] == shape
    assert fit.expected_count() == pytest.approx(len(clustered(0)))
    counts = [len(fit.simulate(seed)) for seed in range(30)]
    assert np.mean(counts) == pytest.approx(fit.expected_count(), rel=0.1)
    assert np.var(counts) > 4 * np.mean(counts)
    assert np.array_equal(fit.simulate(1).xy, fit.simulate(1).xy)


def test_the_pair_correlation_of_a_right_model_stays_in_its_envelope():
    table = pp.fit(clustered(0), MAPS).pair_correlation(simulations=39)
    assert table["observed"].iloc[0] > 2
    assert table["observed"].between(table["lower"], table["upper"]).mean() > 0.8
    naive = pp.fit(clustered(0), MAPS, clustering="none").pair_correlation(simulations=39)
    assert (naive["observed"] > naive["upper"]).iloc[:3].all()


@pytest.mark.parametrize("unit", [1e-3, 100])
def test_the_unit_of_length_does_not_matter(unit):
    fit = pp.fit(clustered(1), MAPS)
    scaled = as_maps(FIELDS, extent=tuple(unit * np.array(EXTENT)), crs="local")
    other = pp.fit(unit * clustered(1), scaled)
    assert_allclose(other.coef[1:], fit.coef[1:], atol=2e-3)
    assert other.clustering["scale"] == pytest.approx(unit * fit.clustering["scale"], rel=0.01)


def test_unsolved_equations_are_warned_of(monkeypatch):
    monkeypatch.setattr(fitting, "MOST_STEPS", 1)
    fit = pp.fit(clustered(0), MAPS)
    assert "did not settle, so the estimates are rough" in fit.summary()
    assert np.isfinite(fit.coef).all()


def test_a_search_that_is_cut_short_is_warned_of(monkeypatch):
    monkeypatch.setattr(search, "MOST_ROUNDS", 1)
    assert "did not settle on one set of terms" in pp.fit(clustered(0), MAPS).summary()
