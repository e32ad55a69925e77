import hashlib
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from ppselect.errors import InputError, PPSelectWarning
from ppselect.files import read_points, split_points
from ppselect.geometry.source import Source

TREES = pd.DataFrame(
    {
        "x": [500001.0, 500002.0, 500003.0],
        "y": [4.0, 5.0, 6.0],
        "sp": ["oak", "ash", "oak"],
        "census": [7.0, 8.0, np.nan],
        "alive": [True, True, False],
    }
)
XY = TREES[["x", "y"]].to_numpy()
FEATURES = gpd.GeoDataFrame(TREES[["sp"]], geometry=shapely.points(XY), crs=32617)


@pytest.mark.parametrize("source", [TREES, XY, XY.tolist(), FEATURES, FEATURES.geometry])
def test_sources_in_memory(source):
    assert read_points(source).xy.tolist() == XY.tolist()


def test_file_is_recorded_and_points_pass_through(tmp_path):
    content = b"x,y\n1,2\n1,2\n"
    (tmp_path / "trees.csv").write_bytes(content)
    points = read_points(read_points(tmp_path / "trees.csv"), crs=32617)
    assert points.sources == (Source("trees.csv", hashlib.sha256(content).hexdigest()),)
    assert points.xy.tolist() == [[1, 2], [1, 2]]
    assert points.crs == "EPSG:32617"


@pytest.mark.parametrize("through_file", [False, True])
@pytest.mark.parametrize(
    ("where", "y"),
    [
        ({"sp": "oak"}, [4, 6]),
        ({"SP": ["oak", "ash"]}, [4, 5, 6]),
        ({"census": "7"}, [4]),
        ({"census": [7, "8.0"]}, [4, 5]),
        ({"sp": "oak", "alive": "TRUE"}, [4]),
        ({"alive": False}, [6]),
    ],
)
def test_filter(tmp_path, through_file, where, y):
    TREES.to_csv(tmp_path / "trees.csv")
    source = tmp_path / "trees.csv" if through_file else TREES
    assert read_points(source, where=where).xy[:, 1].tolist() == y


def test_filter_that_matches_nothing_lists_the_choices():
    with pytest.raises(InputError, match=r"'elm'.*values are: 'ash', 'oak'"):
        read_points(TREES, where={"sp": "elm"})
    with pytest.raises(InputError, match=r"no column 'species'.*'sp', 'census'"):
        read_points(TREES, where={"species": "oak"})


def test_filter_warns_of_near_misses():
    with pytest.warns(PPSelectWarning, match="left out 1 row with 'Oak'"):
        assert len(read_points(TREES.assign(sp=["oak", "Oak", "oak"]), where={"sp": "oak"})) == 2
    with pytest.warns(PPSelectWarning, match="no row with 'elm'"):
        assert len(read_points(TREES, where={"sp": ["ash", "elm"]})) == 1


def test_empty_coordinates_are_counted_and_left_out(tmp_path):
    (tmp_path / "trees.csv").write_text("x,y\n1,2\n,3\nNA,4\n5,inf\n")
    with pytest.warns(PPSelectWarning):
        points = read_points(tmp_path / "trees.csv")
    assert points.xy.tolist() == [[1, 2]]
    assert points.notes == ("trees.csv: left out 3 points with an empty coordinate.",)


def test_split_gives_each_pattern_its_own_points_and_notes():
    with pytest.warns(PPSelectWarning, match="'oak': left out 1 point"):
        patterns = split_points(TREES.assign(y=[np.nan, 5, 6]), "sp")
    assert [(name, points.xy[:, 1].tolist()) for name, points in patterns.items()] == [
        ("ash", [5]),
        ("oak", [6]),
    ]
    assert [len(points.notes) for points in patterns.values()] == [0, 1]


def test_split_leaves_out_rows_with_no_value():
    with pytest.warns(PPSelectWarning, match="1 row with no 'census'"):
        assert list(split_points(TREES, "census", where={"sp": "oak"})) == ["7"]


@pytest.mark.parametrize(
    ("columns", "declared", "crs"),
    [
        ({"lat": [9.1], "lon": [-79.8]}, None, "EPSG:4326"),
        ({"decimalLatitude": [9.1], "decimalLongitude": [-79.8]}, None, "EPSG:4326"),
        ({"Latitude": [9.1], "Longitude": [-79.8]}, "EPSG:32617", "EPSG:4326"),
        ({"lat": [9.1], "long": [-79.8]}, "EPSG:4269", "EPSG:4269"),
        ({"lat": [9.1], "lon": [-79.8]}, "local", None),
        ({"lat": [1e6], "lon": [6e5]}, None, None),
        ({"x": [9.1], "y": [-79.8]}, None, None),
    ],
)
def test_longitude_and_latitude(columns, declared, crs):
    assert read_points(pd.DataFrame(columns), crs=declared).crs == crs


def test_impossible_latitude_is_refused():
    with pytest.raises(InputError, match="swapped"):
        read_points(pd.DataFrame({"lon": [9.1], "lat": [120.5]}))


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp"])
def test_gis_files(tmp_path, suffix):
    FEATURES.to_file(tmp_path / f"trees{suffix}")
    points = read_points(tmp_path / f"trees{suffix}", where={"sp": "oak"})
    assert points.xy.tolist() == XY[[0, 2]].tolist()
    assert points.crs == "EPSG:32617"
    assert len(points.sources) == (5 if suffix == ".shp" else 1)


def test_geopackage_layer_is_chosen_by_kind_or_name(tmp_path):
    path = tmp_path / "plot.gpkg"
    FEATURES.buffer(1).to_file(path, layer="crowns")
    FEATURES.to_file(path, layer="trees")
    assert len(read_points(path)) == 3
    FEATURES[:1].to_file(path, layer="nests")
    assert len(read_points(path, layer="nests")) == 1
    with pytest.raises(InputError, match=r"'trees', 'nests'.*layer="):
        read_points(path)
    with pytest.raises(InputError, match="holds a Polygon"):
        read_points(path, layer="crowns")


def test_multipoints_are_split_and_absent_geometries_counted():
    geometries = [None, shapely.MultiPoint([(1, 2), (3, 4)]), shapely.Point(5, 6, 7)]
    with pytest.warns(PPSelectWarning, match="1 point with an empty"):
        assert read_points(gpd.GeoSeries(geometries)).xy.tolist() == [[1, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize("source", [None, np.zeros((2, 3)), np.zeros((0, 2)), {"x": 1}, [["a", 1]]])
def test_other_objects_are_refused(source):
    with pytest.raises(InputError, match="Give"):
        read_points(source)


def test_import_loads_no_heavy_library():
    code = "import sys, ppselect.files; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "rasterio", "pyogrio", "pyproj", "rdata", "openpyxl"} & set(loaded)
