import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

import ppselect as pp
from builders import EXTENT, GRID, as_maps, intensity_from
from ppselect.results.predicting.effect import effect
from ppselect.simulation.processes import poisson

PLAIN = {"method": "mle", "clustering": "none"}


def test_own_units_equal_a_glm_on_the_raw_covariates(fields, habitat, xy):
    a, b, people = 100 + 20 * fields["a"], 0.01 * fields["b"] + 0.5, np.exp(fields["c"])
    maps = as_maps({"a": a, "b": b, "land": habitat, "people": people})
    pairs = [("a", "b"), "b:land"]
    fit = pp.fit(xy, maps, interactions=pairs, squares="a", offset="people", **PLAIN)

    forest, heath = habitat == "forest", habitat == "heath"
    raw = {"intercept": np.ones(GRID.shape), "a": a, "b": b}
    raw |= {"land[forest]": forest, "land[heath]": heath, "a:b": a * b}
    raw |= {"b:land[forest]": b * forest, "b:land[heath]": b * heath, "a^2": a**2}
    X = pd.DataFrame({name: values.ravel() for name, values in raw.items()}, dtype=float)
    counts = np.bincount(GRID.locate(xy), minlength=GRID.size)
    glm = sm.GLM(counts, X, sm.families.Poisson(), exposure=100 * people.ravel()).fit(tol=1e-12)

    assert list(fit.coef.index) == list(raw)
    assert_allclose(fit.coef_original, glm.params, rtol=1e-6)
    assert_allclose(fit.table()["std_error_original"], glm.bse, rtol=1e-5)
    assert_allclose(fit.table(0.9)["upper_original"], glm.conf_int(0.1)[1], rtol=1e-5)
    assert_allclose(100 * fit.predict().values.ravel(), glm.mu, rtol=1e-6)


@pytest.mark.parametrize("method", ["lasso", "dantzig"])
def test_without_clustering_it_is_the_papers_method_on_arrays(fields, xy, method):
    fit = pp.fit(xy, as_maps(fields), method=method, clustering="none")
    Z = np.column_stack([field.ravel() for field in fields.values()])
    counts = np.bincount(GRID.locate(xy), minlength=GRID.size)
    path = getattr(pp, f"{method}_path")(Z, np.full(GRID.size, 100.0), counts)
    assert_allclose(fit.coef, path.coef[path.bic.argmin()], atol=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {"quadrature": "berman-turner"},
        {"quadrature": "berman-turner", "clustering": "none"},
        {"method": "dantzig", "clustering": "none", "dantzig_start": "lasso"},
        {"nu": 0, "l1_ratio": 0.5, "lambdas": 30},
        {"clustering": "none", "engine": "reference", "lambdas": [0.1, 0.003]},
    ],
    ids=str,
)
def test_each_option_finds_the_truth_and_is_recorded(fields, xy, options):
    fit = pp.fit(xy, as_maps(fields), interactions="all", **options)
    assert_allclose(fit.coef[["a", "b"]], [0.8, -0.5], atol=0.1)
    assert fit.coef.drop(["intercept", "a", "b"]).abs().max() < 0.1
    assert options.items() <= fit.options.items()
    assert_array_equal(pp.fit(xy, as_maps(fields), **fit.options).coef, fit.coef)


@pytest.mark.parametrize("clustering", ["auto", "none"])
def test_unpenalised_terms_stay(fields, habitat, xy, clustering):
    maps = as_maps(fields | {"land": habitat})
    fit = pp.fit(xy, maps, unpenalised=["d", "land"], clustering=clustering, fdr=0.01)
    assert fit.selected == ["a", "b", "d", "land[forest]", "land[heath]"]


def test_an_offset_explains_points_that_follow_the_population(fields):
    people = np.exp(fields["a"]) * (fields["d"] > -1)
    intensity = intensity_from(fields["a"], 1500)
    xy = poisson(intensity, np.random.default_rng(0))
    maps = as_maps({"a": fields["a"], "people": people})
    with pytest.warns(pp.PPSelectWarning, match="offset 'people' is zero"):
        fit = pp.fit(xy, maps, offset="people")
    assert fit.selected == []
    kept = np.count_nonzero(people.ravel()[GRID.locate(xy)])
    assert_allclose(fit.predict(maps), people * kept / (100 * people.sum()))


def test_new_maps_are_scaled_as_the_old_ones_were(fields, xy):
    fit = pp.fit(xy, as_maps(fields))
    assert_allclose(fit.predict(as_maps(fields)), fit.predict())
    warmer = as_maps({"b": fields["b"], "a": fields["a"] + 1})
    assert_allclose(fit.predict(warmer), fit.predict().values * np.exp(fit.coef_original["a"]))
    assert fit.expected_count(covariates=warmer) == pytest.approx(len(xy) * np.exp(fit.coef["a"]))
    with pytest.raises(pp.InputError, match=r"needs the maps \['b'\]"):
        fit.predict(as_maps({"a": fields["a"]}))


def test_expected_counts_add_up_over_regions(fields, xy):
    fit = pp.fit(xy, as_maps(fields))
    assert fit.expected_count((0, 5, 0, 10)) == pytest.approx(50 * fit.predict().values[0, 0])
    disc = shapely.Point(300, 200).buffer(123)
    rest = shapely.box(0, 0, 600, 400) - disc
    assert fit.expected_count(disc) + fit.expected_count(rest) == pytest.approx(len(xy))
    with pytest.warns(pp.PPSelectWarning, match="only 50%"):
        assert fit.expected_count((0, 1200, 0, 400)) == pytest.approx(len(xy))


def test_the_geotiff_has_the_crs_and_north_up(fields, xy, tmp_path):
    fit = pp.fit(xy, as_maps(fields, crs="EPSG:32617"))
    fit.to_geotiff(tmp_path / "map.tif")
    with rasterio.open(tmp_path / "map.tif") as raster:
        assert raster.crs.to_epsg() == 32617
        assert next(raster.sample([(15, 395)]))[0] == fit.predict().values[39, 1]
    fit.to_geotiff(tmp_path / "map.tif", as_maps(fields, crs="EPSG:32618"))
    with rasterio.open(tmp_path / "map.tif") as raster:
        assert raster.crs.to_epsg() == 32618


def test_an_effect_follows_the_coefficients(fields, xy):
    fit = pp.fit(xy, as_maps(fields), squares="a", **PLAIN)
    curve, own = effect(fit._fitted, "a"), fit.coef_original
    expected = own["a"] * curve.index + own["a^2"] * curve.index**2
    assert_allclose(curve["estimate"], expected, atol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "ridge"}, "'lasso', 'dantzig', 'mle'"),
        ({"interactions": [("a", "z")]}, "interactions names 'z'"),
        ({"interactions": ["a", "b"]}, "pairs of names"),
        ({"squares": "z"}, "squares names 'z'"),
        ({"unpenalised": "z"}, "unpenalised names 'z'"),
        ({"offset": "a"}, "not their logarithm"),
        ({"engine": "reference"}, "clustering to 'none'"),
        ({"method": "dantzig", "l1_ratio": 0.5}, "'lasso' only"),
        ({"window": (5000, 6000, 0, 400)}, "does not meet the covariates"),
    ],
)
def test_bad_options_are_named(fields, xy, options, message):
    with pytest.raises(pp.InputError, match=message):
        pp.fit(xy, as_maps(fields), **{"window": EXTENT} | options)
