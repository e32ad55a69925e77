import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from ppselect.errors import InputError
from ppselect.files import read_window
from ppselect.geometry.grid import Grid

HOLED = shapely.box(1000, 0, 1010, 10).difference(shapely.box(1002, 2, 1004, 4))
PARTS = gpd.GeoSeries([HOLED, shapely.box(1020, 0, 1025, 5), shapely.box(1020, 0, 1030, 1)])
AREA = 96 + 25 + 5


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp"])
def test_features_are_merged_with_their_holes(tmp_path, suffix):
    PARTS.set_crs(32617).to_file(tmp_path / f"plot{suffix}")
    window = read_window(tmp_path / f"plot{suffix}")
    assert (window.area, window.crs) == (AREA, "EPSG:32617")
    assert window.sources[0].name == f"plot{suffix}"


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp"])
def test_file_with_no_crs(tmp_path, suffix):
    PARTS.to_file(tmp_path / f"plot{suffix}")
    assert read_window(tmp_path / f"plot{suffix}").crs is None
    assert read_window(tmp_path / f"plot{suffix}", crs=32632).crs == "EPSG:32632"


@pytest.mark.parametrize(("side", "crs"), [(10, "EPSG:4326"), (200, None)])
def test_bare_geojson_is_in_degrees_only_if_it_can_be(tmp_path, side, crs):
    (tmp_path / "plot.geojson").write_text(shapely.to_geojson(shapely.box(0, 0, side, side)))
    assert read_window(tmp_path / "plot.geojson").crs == crs


def test_sources_in_memory():
    assert read_window(PARTS).area == read_window(gpd.GeoDataFrame(geometry=PARTS)).area == AREA
    assert read_window(shapely.MultiPolygon(list(PARTS))).area == AREA
    window = read_window(read_window([0, 1000, 0, 500]), crs=32617)
    assert (window.bounds, window.crs) == ((0, 1000, 0, 500), "EPSG:32617")


def test_vertices(tmp_path):
    (tmp_path / "plot.csv").write_text("id;x;y\n1;0;0\n2;4,5;0\n3;0;2\n")
    assert read_window(tmp_path / "plot.csv").area == 4.5


def test_vertices_of_several_rings():
    rings = {"ring": [1] * 4 + [2] * 3, "x": [0, 9, 9, 0, 1, 3, 1], "y": [0, 0, 9, 9, 1, 1, 3]}
    assert read_window(pd.DataFrame(rings)).area == 81 - 2


def test_spike_is_repaired():
    window = read_window(shapely.Polygon([(0, 0), (4, 0), (9, 0), (4, 0), (4, 4), (0, 4)]))
    assert window.shape.equals(shapely.box(0, 0, 4, 4))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (pd.DataFrame({"x": [0, 4, 0, 4], "y": [0, 0, 4, 4]}), "Self-intersection.*in order"),
        (pd.DataFrame({"x": [0, 4], "y": [0, 4]}), "under three vertices"),
        (pd.DataFrame({"x": [0, 4, None], "y": [0, 0, 4]}), "lacks a coordinate"),
        (shapely.Point(1, 2), "no polygon"),
        ((0, 0, 1000, 500), r"\(xmin, xmax, ymin, ymax\)"),
        ((0, 1, 2), r"\(xmin, xmax, ymin, ymax\)"),
        (None, r"\(xmin, xmax, ymin, ymax\)"),
    ],
)
def test_refusal(source, message):
    with pytest.raises(InputError, match=message):
        read_window(source)


def test_cell_areas_of_a_ragged_window():
    spots = shapely.points(np.random.default_rng(0).uniform(0, 30, (40, 2)))
    shape = shapely.union_all([*shapely.buffer(spots, 3, quad_segs=2), shapely.box(2, 4, 25, 4.2)])
    grid = Grid(1, -2, 0.7, 1, 40, 38)
    x, y = grid.centres(np.arange(grid.size)).T
    exact = shapely.area(
        shapely.intersection(shapely.box(x - 0.35, y - 0.5, x + 0.35, y + 0.5), shape)
    )
    assert read_window(shape).cell_areas(grid).ravel() == pytest.approx(exact, abs=1e-7)
