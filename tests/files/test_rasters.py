import pickle
import tracemalloc

import numpy as np
import pyproj
import pytest
import rasterio
from numpy.testing import assert_array_equal
from rasterio import Affine

from ppselect.errors import InputError
from ppselect.files import read_covariates
from ppselect.geometry.grid import Grid

GRID = Grid(100, 200, 10, 10, 3, 2)
VALUES = np.array([[1.0, 2, 3], [4, 5, 6]])
NORTH_UP = Affine(10, 0, 100, 0, -10, 220)
HEADER = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 10\n"


def write_tiff(path, bands, transform=NORTH_UP, nodata=None, **properties):
    count, height, width = bands.shape
    layout = {"transform": transform, "dtype": bands.dtype, "nodata": nodata, "crs": "EPSG:32617"}
    with rasterio.open(path, "w", "GTiff", width, height, count, **layout) as raster:
        raster.write(bands)
        for name, value in properties.items():
            setattr(raster, name, value)
    return path


@pytest.mark.parametrize(
    ("rows", "transform"), [(VALUES[::-1], NORTH_UP), (VALUES, Affine(10, 0, 100, 0, 10, 200))]
)
def test_north_up_and_south_up_agree(tmp_path, rows, transform):
    layer = read_covariates(write_tiff(tmp_path / "elev.tif", rows[None], transform))["elev"]
    assert (layer.grid, layer.crs) == (GRID, "EPSG:32617")
    assert_array_equal(layer.values, VALUES)
    assert_array_equal(pickle.loads(pickle.dumps(layer)).cells[1:2, 1:3], [[5, 6]])


def test_scale_offset_and_no_data(tmp_path):
    stored = np.array([[[4, 77, 6], [1, 2, -9999]]], dtype="int16")
    path = write_tiff(tmp_path / "t.tif", stored, nodata=77, scales=[0.5], offsets=[10])
    assert_array_equal(read_covariates(path)["t"].values, [[10.5, 11, np.nan], [12, np.nan, 13]])


def test_bands_are_named_by_description_or_number(tmp_path):
    bands = np.array([VALUES[::-1] * factor for factor in (1, 2, 3, 0)], dtype="uint8")
    path = write_tiff(tmp_path / "soil.tif", bands, descriptions=["pH", "", "Ca", "wet"])
    maps = read_covariates(path)
    assert [(name, layer.values[0, 0]) for name, layer in maps.items()] == [
        ("pH", 1),
        ("soil_2", 2),
        ("Ca", 3),
        ("wet", 0),
    ]


def test_rotated_raster_is_refused(tmp_path):
    path = write_tiff(tmp_path / "t.tif", VALUES[None], Affine(10, 1, 100, 1, -10, 220))
    with pytest.raises(InputError, match=r"t.tif is rotated.*gdalwarp"):
        read_covariates(path)


def test_fractional_categories_are_refused_when_read(tmp_path):
    maps = read_covariates(write_tiff(tmp_path / "t.tif", VALUES[None] / 2), categorical=["t"])
    with pytest.raises(InputError, match=r"holds 2\.5"):
        maps["t"].on(GRID)


def test_replaced_file_is_noticed(tmp_path):
    layer = read_covariates(write_tiff(tmp_path / "t.tif", VALUES[None]))["t"]
    write_tiff(tmp_path / "t.tif", np.ones((1, 5, 5)))
    with pytest.raises(InputError, match="has changed"):
        layer.on(GRID)


def test_only_the_block_of_a_huge_raster_is_read(tmp_path):
    layout = {"transform": NORTH_UP, "dtype": "float32", "tiled": True, "sparse_ok": True}
    with rasterio.open(tmp_path / "land.tif", "w", "GTiff", 50_000, 40_000, 1, **layout) as raster:
        raster.write(VALUES[::-1], 1, window=((0, 2), (0, 3)))
    layer = read_covariates(tmp_path / "land.tif")["land"]
    tracemalloc.start()
    values = layer.on(GRID)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_array_equal(values, VALUES)
    assert peak < 1e6
    with pytest.raises(InputError, match=r"land.tif.*16,000 MB.*400 MB.*smaller window"):
        layer.cells[:, :]


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "NODATA_value -1\n4 -1 6\n1 2 3.1\n",
        HEADER + "4 NA 6\n1 2 3.1",
        HEADER + "nodata_value *\n4 * 6\n1 2 3.1\n",
        "\ufeff" + HEADER.upper().replace("\n", "\r\n") + " 4\t-9999 6\r\n\r\n1 2 3,1\r\n",
        HEADER + "4 nan\n6 1\n2 3.1\n",
        "ncols 3\nnrows 2\nxllcenter 105\nyllcenter 205\ndx 10\ndy 10\n4 NA 6 1 2 3.1\n",
    ],
)
def test_ascii_grid(tmp_path, content):
    (tmp_path / "elev.asc").write_bytes(content.encode())
    layer = read_covariates(tmp_path / "elev.asc")["elev"]
    assert (layer.grid, layer.crs) == (GRID, None)
    assert_array_equal(layer.values, [[1, 2, 3.1], [4, np.nan, 6]])
    assert_array_equal(layer.cells[0:1, 1:3], [[2, 3.1]])


def test_ascii_grid_as_txt_with_projection(tmp_path):
    (tmp_path / "elev.txt").write_text(HEADER + "4 5 6\n1 2 3\n")
    (tmp_path / "elev.prj").write_text(pyproj.CRS(32632).to_wkt("WKT1_ESRI"))
    maps = read_covariates(tmp_path / "elev.txt", crs="EPSG:32617")
    assert maps.crs == "EPSG:32632"
    assert [source.name for source in maps.sources] == ["elev.txt", "elev.prj"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "4 5 6\n1 2", "2 rows of 3 values"),
        (HEADER + "4 5 6\n1 2 3\n7 8 9\n", "2 rows of 3 values"),
        (HEADER + "4 5 6\n1 high 3\n", "row 2 of the cells: 'high'"),
        (HEADER.replace("cellsize 10\n", "") + "4 5 6\n1 2 3\n", "no cellsize line"),
    ],
)
def test_bad_ascii_grid(tmp_path, content, message):
    (tmp_path / "elev.asc").write_text(content)
    with pytest.raises(InputError, match=f"elev.asc.*{message}"):
        read_covariates(tmp_path / "elev.asc")["elev"].on(GRID)
