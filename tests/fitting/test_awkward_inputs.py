import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal

import ppselect as pp
from builders import GRID, as_maps, random_fields
from ppselect.design import align
from ppselect.geometry.maps import Layer
from ppselect.solvers import lasso

EACH_WAY = pytest.mark.parametrize(
    "options",
    [{}, {"method": "dantzig"}, {"method": "mle"}, {"clustering": "none"}],
    ids=str,
)


def warned(*arguments, match, **options):
    """The fit, after checking that the warning is issued, kept and shown."""
    with pytest.warns(pp.PPSelectWarning) as caught:
        fit = pp.fit(*arguments, **options)
    assert any(match in str(warning.message) for warning in caught), fit.warnings
    assert match in fit.summary()
    assert np.isfinite(fit.coef).all()
    return fit


def test_gaps_in_different_layers_make_one_mask(fields, xy):
    expected = pp.fit(xy[(xy > (60, 20)).all(axis=1)], as_maps(fields), (60, 600, 20, 400))
    fields["a"][:2], fields["c"][:, :6] = np.nan, -9999
    south, west = (xy[:, 1] < 20).sum(), (xy[:, 0] < 60).sum()
    fit = warned(
        xy, as_maps(fields), match=f"'a': an area of 12,000 (5% of the window), with {south} "
    )
    assert f"'c': an area of 24,000 (10% of the window), with {west} points" in fit.summary()
    assert_allclose(fit.coef, expected.coef)


def test_gaps_in_the_maps_to_predict_stay_gaps(fields, xy):
    fit = pp.fit(xy, as_maps(fields))
    fields["b"][3, 7] = np.nan
    predicted = fit.predict(as_maps(fields))
    assert predicted.shape == GRID.shape
    assert np.argwhere(np.isnan(predicted)).tolist() == [[3, 7]]


def test_a_few_stray_points_are_left_out(fields, xy):
    table = pd.DataFrame([*xy, (700, 10), (-1, 5), (np.nan, 3)], columns=["x", "y"])
    fit = warned(table, as_maps(fields), match=f"2 of {len(xy) + 2} points lie outside")
    assert "1 point with an empty coordinate" in fit.summary()
    assert_allclose(fit.coef, pp.fit(xy, as_maps(fields)).coef)


@pytest.mark.parametrize(
    ("move", "hint"),
    [
        (lambda xy: xy[:, ::-1], "swapped"),
        (lambda xy: xy / 1000, "multiplied by 1000"),
        (lambda xy: xy / 1e6 + (-80, 9), "longitude and latitude"),
        (lambda xy: xy + 5000, "share a CRS"),
    ],
)
def test_mostly_stray_points_are_refused_with_both_extents(fields, xy, move, hint):
    maps = as_maps(fields, extent=(500_000, 500_600, 900_000, 900_400))
    with pytest.raises(pp.InputError, match=f"span x .* the window x 500000 to 500600.*{hint}"):
        pp.fit(move(xy + np.array([500_000, 900_000])), maps)


@pytest.mark.parametrize("quadrature", ["pixel", "berman-turner"])
def test_boundary_points_and_duplicates_are_kept(fields, xy, quadrature):
    triangle = [(100, 100), (500, 100), (500, 300)]
    window = pd.DataFrame(triangle, columns=["x", "y"])
    inner = xy[(xy[:, 0] < 500) & (xy[:, 1] > 100) & (2 * xy[:, 1] < xy[:, 0] + 100)]
    points = np.vstack([inner, inner[:3], triangle, [(500, 150), (300, 200), (100.2, 100.1)]])
    fit = pp.fit(points, as_maps(fields), window, quadrature=quadrature, clustering="none")
    assert f"{len(points)}, with 3 duplicates" in fit.summary()
    assert fit.warnings == []


def test_points_in_another_crs_are_reprojected(fields, xy):
    import geopandas

    maps = as_maps(fields, extent=(500_000, 500_600, 900_000, 900_400), crs="EPSG:32617")
    moved = xy + np.array([500_000, 900_000])
    degrees = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy(*moved.T), crs=32617)
    assert_allclose(pp.fit(degrees.to_crs(4326), maps).coef, pp.fit(moved, maps).coef)


@EACH_WAY
def test_origins_and_units_do_not_change_the_fit(fields, xy, options):
    options = options | {"interactions": "all"}
    plain = pp.fit(xy, as_maps(fields), **options)
    fields["a"], fields["b"] = 1e6 + fields["a"], 1e-6 * (5 + fields["b"])
    maps = as_maps(fields, extent=(580_000, 580_600, 9_670_000, 9_670_400))
    fit = pp.fit(xy + np.array([580_000, 9_670_000]), maps, **options)
    assert fit.selected == plain.selected
    assert_allclose(fit.coef, plain.coef, atol=1e-6)


def test_grids_are_aligned_on_the_finest_without_interpolation(fields, xy):
    codes = np.random.default_rng(0).choice([1, 5, 9], (10, 15))
    wider = np.pad(fields["b"], 3)
    maps = [
        as_maps({"kind": codes}, categorical=["kind"]),
        as_maps({"a": fields["a"]}),
        as_maps({"b": wider}, extent=(-30.001, 630.001, -30, 430)),
    ]
    same = {"kind": np.kron(codes, np.ones((4, 4))), "a": fields["a"], "b": fields["b"]}
    fit = pp.fit(xy, maps, method="mle")
    assert list(fit.coef.index) == ["intercept", "kind[5]", "kind[9]", "a", "b"]
    assert_allclose(fit.coef, pp.fit(xy, as_maps(same, categorical=["kind"]), method="mle").coef)


def test_north_up_rasters_and_shuffled_tables_give_the_same_fit(fields, xy, tmp_path):
    transform = rasterio.Affine(10, 0, 0, 0, -10, 400)
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 60, 40, 1, None, transform, "float64"
    ) as f:
        f.write(fields["a"][::-1], 1)
    x, y = GRID.centres(np.arange(GRID.size)).T
    table = pd.DataFrame({"x": x, "y": y, "a": fields["a"].ravel()}).sample(frac=1, random_state=0)
    expected = pp.fit(xy, as_maps({"a": fields["a"]}))
    assert expected.selected == ["a"]
    assert_allclose(pp.fit(xy, tmp_path / "a.tif").coef, expected.coef)
    assert_allclose(pp.fit(xy, table).coef, expected.coef)


def test_levels_are_stored_for_prediction(habitat, xy):
    fit = pp.fit(xy, as_maps({"land": habitat}), method="mle")
    counts = pd.Series(habitat.ravel()[GRID.locate(xy)]).value_counts()
    all_heath = as_maps({"land": np.full(GRID.shape, "heath")})
    assert_allclose(fit.predict(all_heath), counts["heath"] / (100 * (habitat == "heath").sum()))
    habitat[0, 0] = "swamp"
    with pytest.raises(pp.InputError, match="level 'swamp'"):
        fit.predict(as_maps({"land": habitat}))


@EACH_WAY
@pytest.mark.parametrize("level", ["bog", "heath"])
def test_a_level_without_points_gets_a_low_finite_intensity(habitat, xy, level, options):
    xy = xy[habitat.ravel()[GRID.locate(xy)] != level]
    fit = warned(xy, as_maps({"land": habitat}), match=f"no points: '{level}'", **options)
    assert 0 < 100 * fit.predict().values[habitat == level].sum() < 0.03 * len(xy)


@EACH_WAY
def test_constant_and_collinear_covariates_are_named_and_left_out(fields, xy, options):
    extra = {
        "flat": np.full(GRID.shape, 0.1),
        "twin": fields["a"],
        "sum": fields["b"] + fields["c"],
    }
    fit = warned(xy, as_maps(fields | extra), match="constant are left out: 'flat'", **options)
    assert "'twin' (with 'a'), 'sum' (with 'b', 'c')" in fit.summary()
    assert_allclose(fit.coef, [*pp.fit(xy, as_maps(fields), **options).coef, 0, 0, 0])


@EACH_WAY
def test_a_constant_alone_gives_the_mean_intensity(xy, options):
    fit = warned(xy, as_maps({"flat": np.ones(GRID.shape)}), match="constant", **options)
    assert fit.selected == []
    assert_allclose(fit.predict(), len(xy) / 240_000)


@EACH_WAY
@pytest.mark.parametrize("points", [1, 2, 12])
def test_more_terms_than_points_give_a_finite_fit(xy, points, options):
    maps = as_maps(random_fields(names="abcdefg"))
    fit = warned(xy[::100][:points], maps, match="ridge", interactions="all", **options)
    assert np.isfinite(fit.predict()).all()


def test_no_points_are_refused(fields):
    with pytest.raises(pp.InputError, match="no points"):
        pp.fit(np.empty((0, 2)), as_maps(fields))


def test_an_unconverged_lambda_reaches_the_summary(fields, xy, monkeypatch):
    monkeypatch.setattr(lasso, "MOST_SWEEPS", 2)
    fit = warned(xy, as_maps(fields), match="did not converge", clustering="none")
    assert not fit.path.converged.all()


def test_only_the_window_of_a_huge_raster_is_read(fields, xy):
    class Huge:
        def __getitem__(self, block):
            assert block == (slice(0, 40), slice(0, 60))
            return fields["a"]

    layer = Layer("a", GRID.covering((0, 1e7, 0, 1e7), 10**6, 10**6), Huge())
    fit = pp.fit(xy, layer, (0, 600, 0, 400))
    assert_array_equal(fit.coef, pp.fit(xy, as_maps({"a": fields["a"]})).coef)
    with pytest.raises(pp.InputError, match=r"40000\.0 GB, over the limit of 4 GB.*smaller window"):
        pp.fit(xy, layer)


def test_too_many_terms_are_refused_before_they_are_built(fields, xy, monkeypatch):
    monkeypatch.setattr(align, "MOST_BYTES", 8 * GRID.size * 9)
    with pytest.raises(pp.InputError, match="10 columns"):
        pp.fit(xy, as_maps(fields), interactions="all")
