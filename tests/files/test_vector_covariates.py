"""Lines, points and polygons as maps."""

import pickle

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import ppselect as pp
from ppselect.errors import InputError, PPSelectWarning
from ppselect.files import common_crs, read_covariates, read_points, read_window
from ppselect.geometry.coverage import Coverage
from ppselect.geometry.grid import Grid

pytestmark = pytest.mark.filterwarnings("error::ppselect.errors.PPSelectWarning")

RIVER = shapely.LineString([(20, 30), (45, 60), (70, 35)])
HALVES = [shapely.box(0, 0, 40, 100), shapely.box(40, 0, 100, 100)]
SQUARE = (0, 100, 0, 100)
GEOD = pyproj.Geod(ellps="WGS84")


@pytest.fixture(autouse=True)
def few_cells(monkeypatch):
    monkeypatch.setattr("ppselect.files.vectors.placement.CELLS", 10_000)


def frame(shapes, crs=None, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=crs)


def over(window, sources, **options):
    return common_crs(None, read_covariates(sources, **options), read_window(window))[1]


def centres(layer):
    return layer.grid.centres(np.arange(layer.grid.size))


@pytest.mark.parametrize("shape", [RIVER, shapely.MultiPoint([(5, 5), (300, 40), (60, 90)])])
def test_distance_covers_the_window(shape):
    layer = pickle.loads(pickle.dumps(over(SQUARE, {"d": shape})["d"]))
    assert layer.grid == Grid(0, 0, 1, 1, 100, 100)
    exact = shapely.distance(shapely.points(centres(layer)), shape)
    assert_allclose(layer.values.ravel(), exact, atol=0.02)
    assert_array_equal(layer.cells[5:9:2, 90:], layer.values[5:9:2, 90:])


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson"])
def test_files_are_named_by_stem_or_attribute(tmp_path, suffix):
    frame([RIVER], 32617, name=["Wye"]).to_file(tmp_path / f"rivers.{suffix}")
    frame(HALVES[:1], 32617).to_file(tmp_path / f"park.{suffix}")
    soil = frame(HALVES, 32617, OBJECTID=[1, 2], soil=["sand", "clay"], pH=[5.5, 7])
    soil.to_file(tmp_path / f"soil.{suffix}")
    maps = over(SQUARE, [tmp_path / f"{name}.{suffix}" for name in ("rivers", "park", "soil")])
    assert list(maps) == ["rivers", "park", "soil", "pH"]
    assert [maps[name].values[50, 39:41].tolist() for name in ("park", "soil", "pH")] == [
        [1, 0],
        [1, 0],
        [5.5, 7],
    ]
    assert maps["soil"].labels == ("clay", "sand")


def test_key_picks_a_layer_an_attribute_or_the_inside(tmp_path):
    path = tmp_path / "survey.gpkg"
    frame([RIVER], 32617).to_file(path, layer="faults")
    frame(HALVES, 32617, zone=[3, 8], pH=[5.5, 7]).to_file(path, layer="rock")
    assert list(read_covariates(path)) == ["faults", "zone", "pH"]
    maps = over(SQUARE, {"zone": path, "faults": path}, categorical="zone")
    assert (maps["zone"].categorical, maps["zone"].values[0, 0]) == (True, 3)
    inside = over((0, 200, 0, 100), {"inside_rock": path}, layer="rock")["inside_rock"]
    assert inside.values.mean() == pytest.approx(0.5, abs=0.01)
    with pytest.raises(InputError, match=r"'zone', 'pH'.*starts with 'inside'"):
        read_covariates({"rock": path})


def test_lone_named_polygon_is_inside_and_outside():
    with pytest.warns(PPSelectWarning, match=r"left out 'name'.*1 inside"):
        assert over(SQUARE, {"park": frame(HALVES[:1], name=["Kew"])})["park"].values.mean() == 0.4


def test_smaller_of_overlapping_polygons_wins_with_a_warning():
    shapes = frame([shapely.box(0, 0, 10, 10), shapely.box(0, 0, 100, 100)], pH=[4.5, 7])
    with pytest.warns(PPSelectWarning, match="1.0% of the polygons' area overlaps"):
        assert (over(SQUARE, shapes)["pH"].values == 4.5).sum() == 100


def test_grid_is_nested_in_the_finest_raster():
    raster = read_covariates({"a": np.eye(7, 9)}, extent=(-3, 123, 1, 106))
    grid = over(SQUARE, [{"d": RIVER}, raster])["d"].grid
    assert (14 / grid.dx, 15 / grid.dy) == pytest.approx((14, 14))
    assert ((grid.x0 + 3) / grid.dx, (grid.y0 - 1) / grid.dy) == pytest.approx((3, -1))
    assert read_covariates([{"d": RIVER}, raster])["d"].grid.bounds == pytest.approx(
        (-3, 123, 1, 106)
    )


def test_slopes_are_recovered_with_no_raster():
    generator = np.random.default_rng(3)
    xy, park = generator.uniform(0, 100, (40_000, 2)), shapely.Point(70, 70).buffer(20)
    log = -0.04 * shapely.distance(shapely.points(xy), RIVER) + shapely.contains_xy(park, *xy.T) - 1
    xy = xy[generator.random(len(xy)) < np.exp(log)]
    maps = {"river": RIVER, "park": park}
    fit = pp.fit(xy, maps, SQUARE, method="mle", clustering="none")
    table = fit.table().loc[["river", "park"]]
    assert (abs(table["estimate_original"] - [-0.04, 1]) < 3 * table["std_error_original"]).all()
    assert fit.expected_count() == pytest.approx(len(xy))
    with pytest.raises(InputError, match="Give a window"):
        pp.fit(xy, maps)


def test_polygons_with_values_are_the_window_if_none_is_given():
    shapes = [shapely.Point(0, 0).buffer(10), shapely.Point(30, 5).buffer(5)]
    _, maps, window = common_crs(
        read_points([[0, 0]]), read_covariates(frame(shapes, a=[1.5, 2])), None
    )
    assert window.area == pytest.approx(shapely.area(shapes).sum())
    assert_array_equal(window.cell_areas(maps["a"].grid) > 0, ~np.isnan(maps["a"].values))


def test_shapes_in_degrees_join_a_projected_raster():
    line = frame([shapely.LineString([(-81, -1), (-81, 1)])], 4326)
    west = frame([shapely.box(-170, -60, -81, 60)], 4326)
    raster = read_covariates({"a": np.eye(2)}, extent=(499000, 501000, 0, 2000), crs=32617)
    maps = common_crs(None, read_covariates([{"d": line, "west": west}, raster]), None)[1]
    x = centres(maps["d"])[:, 0]
    assert_allclose(maps["d"].values.ravel(), abs(x - 500000), atol=0.01)
    assert_array_equal(maps["west"].values.ravel(), x < 500000)


@pytest.mark.parametrize(
    ("crs", "extent"), [(4326, (175, 185, 55, 65)), (3857, (19e6, 20e6, 8e6, 9e6))]
)
def test_distances_are_on_the_ground_and_across_the_date_line(crs, extent):
    raster = read_covariates({"a": np.eye(2)}, extent=extent, crs=crs)
    well = frame([shapely.Point(-179, 60)], 4326)
    road = frame([shapely.LineString([(178, 58), (-178, 62)])], 4326)
    maps = read_covariates([raster, {"well": well, "road": road}])
    cells = np.arange(0, maps["well"].grid.size, 401)
    to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
    places = np.array(to_degrees.transform(*maps["well"].grid.centres(cells).T)).T
    along = np.linspace([178, 58], [182, 62], 4001)
    for name, targets in ("well", np.array([[-179.0, 60]] * 2)), ("road", along):
        exact = [
            GEOD.inv(*np.tile(place, (len(targets), 1)).T, *targets.T)[2].min() for place in places
        ]
        assert_allclose(maps[name].values.ravel()[cells], exact, rtol=1e-4, atol=1)


def test_polygon_beyond_the_date_line():
    raster = read_covariates({"a": np.eye(2)}, extent=(175, 185, 0, 10), crs=4326)
    layer = read_covariates([raster, {"east": frame([shapely.box(-180, 0, -178, 10)], 4326)}])[
        "east"
    ]
    x = centres(layer)[:, 0]
    assert_array_equal(layer.values.ravel(), (x > 180) & (x < 182))


def test_coverage_is_exact():
    holed = shapely.Point(3, 2).buffer(4, 3).difference(shapely.box(2, 1, 3.5, 2.5))
    shapes, grid = np.array([holed, shapely.box(1, 0, 9, 2).reverse()]), Grid(0, 0, 1, 0.5, 6, 9)
    x, y = grid.centres(np.arange(grid.size)).T
    cells = shapely.box(x - 0.5, y - 0.25, x + 0.5, y + 0.25)
    exact = shapely.area(shapely.intersection(cells[:, None], shapes)) @ [2, 5] / grid.cell_area
    assert_allclose(
        Coverage.of_polygons(shapes, grid).shares(np.array([2, 5])).ravel(), exact, atol=1e-12
    )


@pytest.mark.parametrize("options", [{}, {"resolution": 0.7}, {"to_crs": 3857}, {"to_crs": 3035}])
def test_counts_are_shared_by_true_area(options):
    shapes = [
        shapely.box(0, 30, 10, 70),
        shapely.Point(12, 50).buffer(0.01),
        shapely.box(13, 40, 14, 41),
    ]
    districts = frame(shapes, 4326, people=[1e6, 500, 0])
    layer = read_covariates(districts, counts=["people"], **options)["people"]
    assert layer.amount == "count"
    assert np.nansum(layer.values) == pytest.approx(1e6 + 500, rel=1e-6)
    assert np.nanmin(layer.values) == 0
    if not options:
        edge = layer.grid.y0 + layer.grid.dy * 30
        south, whole = (
            GEOD.geometry_area_perimeter(shapely.box(0, 30, 10, top).segmentize(0.1))[0]
            for top in (edge, 70)
        )
        assert np.nansum(layer.values[:30]) == pytest.approx(1e6 * south / whole, rel=1e-4)


@pytest.mark.parametrize("crs", [None, 32617])
def test_window_gets_only_its_share_of_a_count(crs):
    maps = over((30, 50, 0, 50), frame(HALVES, crs, people=[800, 60]), counts="people")
    assert maps["people"].values.sum() == pytest.approx(100 + 5, rel=1e-5)


def test_density_keeps_its_values():
    layer = over(SQUARE, frame(HALVES, people=[800, 60]), densities="people")["people"]
    assert (layer.amount, set(layer.values.ravel())) == ("density", {800, 60})


SAMPLES = frame(shapely.points([(0, 0), (7, 3), (2, 9.5)]), pH=[5.5, 6, 7])


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        (RIVER, {}, "needs a name"),
        ({"a": [RIVER, HALVES[0]]}, {}, "mixes polygons with lines"),
        ({"a": shapely.LineString()}, {}, "has no shapes"),
        ({"pH": SAMPLES}, {}, "interpolate"),
        ({"a": RIVER}, {"counts": ["a"]}, "not amounts"),
        ({"a": RIVER}, {"categorical": ["a"]}, "is a distance"),
        ({"a": RIVER}, {"counts": ["b"]}, "counts names 'b'"),
        (frame(HALVES, a=[1, 2]), {"counts": ["a"], "densities": ["a"]}, "in both"),
    ],
)
def test_refusal(sources, options, message):
    with pytest.raises(InputError, match=message):
        read_covariates(sources, **options)


def test_point_beside_a_border_gets_its_own_polygon():
    shapes = [shapely.box(0, 0, 40.2, 100), shapely.box(40.2, 0, 100, 100)]
    maps = read_covariates([{"park": shapes[0]}, frame(shapes, pH=[5.5, 7])])
    points = read_points([[40.1, 0.5], [40.3, 1.5]])
    maps = common_crs(points, maps, read_window(SQUARE))[1]
    assert maps["park"].values[:3, 40].tolist() == [1, 0, 0]
    assert maps["pH"].values[:3, 40].tolist() == [5.5, 7, 7]


def test_shapes_in_other_units_are_warned_of():
    maps, window = read_covariates({"river": RIVER}), read_window((5e5, 6e5, 4e6, 5e6))
    with pytest.warns(PPSelectWarning, match="'river'.*far from the window"):
        assert common_crs(read_points([[5e5, 4e6]]), maps, window)[1].notes


def test_points_on_a_grid_are_cells_unless_given_a_new_name():
    traps = frame(shapely.points([(5, 5), (15, 5), (5, 15), (15, 15)]), pH=[4.5, 5, 6, 7])
    assert read_covariates(traps)["pH"].values.tolist() == [[4.5, 5], [6, 7]]
    assert over((0, 30, 0, 10), {"traps": traps}, resolution=10)["traps"].values.tolist() == [
        [0, 0, 10]
    ]
