"""Valid files that are easily misread. All data are synthetic."""

import gzip
import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from numpy.testing import assert_allclose

import ppselect as pp
from ppselect.coordinates.ellipsoid import polygon_area

FIXTURES = Path(__file__).with_name("fixtures")
GRID_TEXT = b"ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n1.5 2.5\n"


def geojson(path, *positions):
    shapes = [{"type": "Point", "coordinates": each} for each in positions]
    features = [{"type": "Feature", "geometry": each, "properties": {}} for each in shapes]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_scaled_and_long_integer_columns_are_read_and_the_rest_named():
    with pytest.warns(pp.PPSelectWarning, match="left out the columns 'pair', 'nested'"):
        maps = pp.read_covariates(FIXTURES / "odd_columns.rds")
    raw = np.array([[1, 2], [3, 6]])
    assert_allclose(maps["scaled"].values, (raw - 3) / raw.std(ddof=1))
    assert_allclose(maps["long"].values, [[5, np.nan], [2**40, -7]])


def test_a_mask_that_was_cut_to_a_box_keeps_its_pixels():
    window = pp.read_window(FIXTURES / "cut_mask.rds")
    # The pixels are of side 1, and those with x under 5 are inside. The box begins at (2.3, 0.4).
    assert window.bounds == pytest.approx((2.3, 5, 0.4, 3.6))
    assert window.area == pytest.approx(2.7 * 3.2)


@pytest.mark.parametrize("name", ["z.prj", "z.prj.gz"])
def test_a_prj_beside_a_packed_grid_is_used(tmp_path, name):
    (tmp_path / "z.asc.gz").write_bytes(gzip.compress(GRID_TEXT))
    text = pyproj.CRS(32617).to_wkt("WKT1_ESRI").encode()
    (tmp_path / name).write_bytes(gzip.compress(text) if name.endswith("gz") else text)
    maps = pp.read_covariates(tmp_path / "z.asc.gz")
    assert maps.crs == "EPSG:32617"
    assert [source.name for source in maps.sources] == ["z.asc.gz", name]


@pytest.mark.parametrize("window", [(0, 320, 0, 500), None])
def test_the_corners_of_quadrats_are_noticed_and_can_be_declared(window):
    generator = np.random.default_rng(0)
    gx, gy = (each.ravel() for each in np.meshgrid(np.arange(16) * 20, np.arange(25) * 20))
    table = pd.DataFrame({"gx": gx, "gy": gy, "wet": generator.integers(2, size=400)})
    counts = generator.poisson(2 * 3 ** table["wet"])
    trees = np.repeat(table[["gx", "gy"]].to_numpy(), counts, axis=0)
    trees = trees + generator.uniform(0, 20, trees.shape)
    with pytest.warns(pp.PPSelectWarning) as caught:
        pp.fit(trees, table, window)
    assert any("corners=True" in str(each.message) for each in caught)
    fit = pp.fit(trees, pp.read_covariates(table, corners=True), window, method="mle")
    rates = pd.Series(counts).groupby(table["wet"]).mean()
    assert fit.coef_original["wet"] == pytest.approx(np.log(rates[1] / rates[0]))
    assert not fit.warnings


def test_one_source_with_a_resolution_is_a_covariate():
    xy = np.random.default_rng(0).normal(500, 150, (300, 2)).clip(1, 999)
    maps = pp.read_covariates({"stack": shapely.Point(500, 500)}, resolution=50)
    assert pp.fit(xy, maps, (0, 1000, 0, 1000), method="mle").coef["stack"] < -1


def test_events_drawn_as_small_polygons_become_a_point_inside_each(tmp_path):
    rings = shapely.buffer(shapely.points([[0, 0], [500, 0], [0, 900]]), 20)
    scars = shapely.difference(rings, shapely.buffer(rings, -5))
    gpd.GeoDataFrame(geometry=scars, crs=32617).to_file(tmp_path / "scars.gpkg")
    with pytest.warns(pp.PPSelectWarning, match="each of 3 polygons counts as one point") as caught:
        points = pp.read_points(tmp_path / "scars.gpkg")
    assert shapely.contains_xy(scars, *points.xy.T).all()
    assert len(caught) == len(points.notes) == 1


def test_a_valid_crs_named_undefined_is_kept():
    crs = pyproj.CRS.from_cf({"grid_mapping_name": "latitude_longitude", "earth_radius": 6371e3})
    assert crs.name == "undefined"
    assert pyproj.CRS(pp.read_points([[10, 35]], crs=crs).crs).is_geographic


def test_one_bad_latitude_does_not_drop_the_degrees_but_a_plot_is_plain(tmp_path):
    good = [[10 + k / 10, 35] for k in range(30)]
    with pytest.warns(pp.PPSelectWarning, match="impossible"):
        points = pp.read_points(geojson(tmp_path / "a.geojson", *good, [10, 350]))
    assert (points.crs, len(points)) == ("EPSG:4326", 30)
    plot = [[k, k] for k in range(93)]
    assert pp.read_points(geojson(tmp_path / "b.geojson", *plot)).crs is None


def test_positions_of_four_numbers(tmp_path):
    file = geojson(tmp_path / "a.geojson", [10, 35, 200, 1.7e9], [11, 36, 210, 1.8e9])
    assert pp.read_points(file).xy.tolist() == [[10, 35], [11, 36]]


def test_a_geopackage_whose_names_hold_using_and_virtual(tmp_path):
    columns = {"housing": [1, 2], "virtual_tour": [0, 1]}
    frame = gpd.GeoDataFrame(columns, geometry=shapely.points([[0, 0], [1, 2]]), crs=32617)
    frame.to_file(tmp_path / "a.gpkg", layer="housing_virtual")
    assert pp.read_points(tmp_path / "a.gpkg", where={"housing": 2}).xy.tolist() == [[1, 2]]


def test_a_polygon_larger_than_a_hemisphere_has_its_own_area():
    equal_area = pyproj.Transformer.from_crs(4326, 6933, always_xy=True)
    x, y = equal_area.transform([-170, 170], [-60, 80])
    area = polygon_area(shapely.box(-170, -60, 170, 80), "EPSG:4326")
    assert area == pytest.approx(np.ptp(x) * np.ptp(y), rel=1e-3)
