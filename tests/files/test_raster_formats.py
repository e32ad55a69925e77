"""Rasters beyond plain GeoTIFF, and what they declare or fail to."""

import gzip
import struct
import subprocess
import sys

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import rasterio
import rasterio.shutil
import xarray as xr
from numpy.testing import assert_array_equal
from rasterio import Affine

from ppselect.coordinates.systems import same_crs, unit_name
from ppselect.errors import InputError, PPSelectWarning
from ppselect.files import common_crs, read_covariates, sidecars, write_geotiff
from ppselect.geometry.grid import Grid

pytestmark = pytest.mark.filterwarnings("error::ppselect.errors.PPSelectWarning")

GRID = Grid(100, 200, 10, 10, 3, 2)
VALUES = np.array([[1, 2, 3], [4, 5, 6]], dtype="int16")
CODES = np.array([[1, 2, 3], [3, 3, 1]], dtype="uint8")
HEADER = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 10\n"


def write(path, values, driver="GTiff", **options):
    bands = values.reshape(-1, *values.shape[-2:])[:, ::-1]
    count, height, width = bands.shape
    cell = Affine(10, 0, 100, 0, -10, 200 + 10 * height)
    layout = {"transform": cell, "dtype": values.dtype, "crs": "EPSG:32617"} | options
    with rasterio.open(path, "w", driver, width, height, count, **layout) as raster:
        raster.write(bands)
    return path


def only(maps):
    (layer,) = maps.values()
    return layer


@pytest.mark.parametrize(
    ("driver", "suffix"),
    [
        *[("HFA", "img"), ("ENVI", "img"), ("EHdr", "bil"), ("ENVI", "bsq"), ("RRASTER", "grd")],
        *[("SAGA", "sdat"), ("RST", "rst"), ("netCDF", "nc"), ("netCDF", "grd"), ("GTiff", "tif")],
    ],
)
def test_formats_agree(tmp_path, driver, suffix):
    path = tmp_path / "wow! maps" / f"elev.{suffix}"
    path.parent.mkdir()
    rasterio.shutil.copy(write(tmp_path / "a.tif", VALUES, nodata=5), path, driver=driver)
    maps = read_covariates(path)
    assert maps["elev"].grid == GRID
    assert same_crs(maps.crs, "EPSG:32617")
    assert_array_equal(maps["elev"].values, [[1, 2, 3], [4, np.nan, 6]])
    assert {file.name for file in maps.sources} == {file.name for file in path.parent.iterdir()}


@pytest.mark.parametrize(("driver", "suffix"), [("ENVI", "img"), ("EHdr", "bil"), ("netCDF", "nc")])
def test_cut_file_is_refused(tmp_path, driver, suffix):
    path = tmp_path / f"cut.{suffix}"
    rasterio.shutil.copy(
        write(tmp_path / "a.tif", np.ones((90, 90), "float32")), path, driver=driver
    )
    path.write_bytes(path.read_bytes()[:-9000])
    with pytest.raises(InputError, match=f"cut.{suffix}"):
        read_covariates(path)


def labelled(values=VALUES, x="x", y="y", grid=GRID):
    return xr.DataArray(values, {y: grid.y, x: grid.x}, (y, x), name="elev")


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize("order", ["south up", "north up", "transposed", "transposed north up"])
@pytest.mark.parametrize("square", [False, True])
def test_labelled_axes_in_any_order(tmp_path, saved, order, square):
    grid = Grid(0, 0, 10, 10, 2, 2) if square else GRID
    values = VALUES[:, : grid.nx]
    array = labelled(values, grid=grid)
    array = array.sortby("y", ascending="north" not in order)
    array = array.T if "transposed" in order else array
    array.to_netcdf(tmp_path / "a.nc", engine="scipy")
    layer = read_covariates(tmp_path / "a.nc" if saved else array)["elev"]
    assert layer.grid == grid
    assert_array_equal(layer.values, values)
    assert_array_equal(layer.cells[1:2, 0:2], [[4, 5]])


def test_netcdf_4(tmp_path):
    source = write(tmp_path / "a.tif", VALUES)
    rasterio.shutil.copy(source, tmp_path / "elev.nc", driver="netCDF", FORMAT="NC4")
    assert_array_equal(read_covariates(tmp_path / "elev.nc")["elev"].values, VALUES)


@pytest.mark.parametrize("saved", [False, True])
def test_packed_variables_with_months_in_degrees(tmp_path, saved):
    rain = labelled(
        np.where(VALUES == 2, np.nan, VALUES / 2), "lon", "lat", Grid(200, 5, 1, 1, 3, 2)
    )
    data = xr.Dataset({"rain": rain, "heat": xr.concat([rain, 3 * rain], "month")})
    packed = {"rain": {"dtype": "int16", "scale_factor": 0.5, "add_offset": 9, "_FillValue": 77}}
    data.to_netcdf(tmp_path / "climate.nc", engine="scipy", encoding=packed)
    maps = read_covariates(tmp_path / "climate.nc" if saved else data)
    assert (set(maps), maps.crs) == ({"rain", "heat_1", "heat_2"}, "EPSG:4326")
    assert maps["rain"].grid.bounds == (200, 203, 5, 7)
    assert_array_equal(maps["rain"].values, rain.values)
    assert_array_equal(maps["heat_2"].values, 3 * rain.values)


def test_xarray_with_a_crs_in_metres_and_axes_in_kilometres():
    array = labelled().assign_coords(spatial_ref=((), 0, {"crs_wkt": pyproj.CRS(32617).to_wkt()}))
    array["x"].attrs["units"] = "km"
    layer = read_covariates({"height": array.assign_attrs(_FillValue=5)})["height"]
    assert (layer.crs, layer.grid.bounds) == ("EPSG:32617", (100e3, 130e3, 200e3, 220e3))
    assert np.isnan(layer.values[1, 1])


def test_uneven_axis_is_refused():
    with pytest.raises(InputError, match="not evenly spaced"):
        read_covariates(labelled().assign_coords(x=[0, 1, 5]))


@pytest.mark.parametrize(
    ("dtype", "marker"),
    [("int16", -32768), ("int16", 32767), ("uint16", 65535), ("uint8", 255), ("float32", -32768)],
)
@pytest.mark.parametrize("packed", [False, True])
def test_undeclared_no_data(tmp_path, dtype, marker, packed):
    path = write(
        tmp_path / "elev.tif", np.where(VALUES == 2, marker, VALUES.astype(int)).astype(dtype)
    )
    if packed:
        (tmp_path / "elev.tif.gz").write_bytes(gzip.compress(path.read_bytes()))
    with pytest.warns(PPSelectWarning, match=f"'elev' holds {marker}, far") as caught:
        maps = read_covariates(f"{path}.gz" if packed else path)
    assert_array_equal(maps["elev"].values, [[1, np.nan, 3], [4, 5, 6]])
    assert maps.notes == (str(caught[0].message),)


def test_undeclared_no_data_in_text(tmp_path):
    (tmp_path / "elev.asc").write_text(HEADER + "4 5 6\n1 -32768 3\n")
    table = pd.DataFrame({"x": [0, 1, 2], "y": 0, "elev": [1, -32768, 3]})
    for source in tmp_path / "elev.asc", table:
        with pytest.warns(PPSelectWarning, match="-32768"):
            assert_array_equal(read_covariates(source)["elev"].values[0], [1, np.nan, 3])


@pytest.mark.parametrize("values", [[0, 255, 0], [3, 200, 255]])
def test_limit_of_the_type_can_be_real(tmp_path, values):
    path = write(tmp_path / "a.tif", np.array([values], dtype="uint8"))
    assert read_covariates(path)["a"].values.tolist() == [values]


def test_no_data_that_only_a_later_block_shows(tmp_path):
    values = np.random.default_rng(0).integers(0, 900, (1000, 1000), dtype="int16")
    values[0, 0] = -32768
    maps = common_crs(None, read_covariates(write(tmp_path / "elev.tif", values)), None)[1]
    with pytest.warns(PPSelectWarning, match="-32768"):
        assert np.isnan(maps["elev"].values).sum() == 1
    assert "-32768" in maps.notes[0]


NAMES = "<CategoryNames><Category/>{}</CategoryNames>".format(
    "".join(f"<Category>{name}</Category>" for name in ("crop", "forest", "town"))
)
TABLE = "<GDALRasterAttributeTable>{}{}</GDALRasterAttributeTable>".format(
    "".join(
        f'<FieldDefn index="{k}"><Name>{name}</Name><Type>{kind}</Type><Usage>0</Usage></FieldDefn>'
        for k, (name, kind) in enumerate([("value", 0), ("cover", 2)])
    ),
    "".join(
        f'<Row index="{k}"><F>{code}</F><F>{name}</F></Row>'
        for k, (code, name) in enumerate([(3, "town"), (1, "crop"), (2, "forest")])
    ),
)


def describe(path, legend):
    text = f'<PAMDataset><PAMRasterBand band="1">{legend}</PAMRasterBand></PAMDataset>'
    path.with_name(f"{path.name}.aux.xml").write_text(text)
    return path


def names_in(layer):
    assert layer.categorical
    return [layer.label(code) for code in layer.values[0]]


@pytest.mark.parametrize("legend", [NAMES, TABLE], ids=["names", "table"])
def test_categories_in_a_sidecar(tmp_path, legend):
    (tmp_path / "cover.asc").write_text(HEADER + "3 3 1\n1 2 3\n")
    for path in write(tmp_path / "cover.tif", CODES), tmp_path / "cover.asc":
        maps = read_covariates(describe(path, legend))
        assert names_in(maps["cover"]) == ["crop", "forest", "town"]
        assert [file.name for file in sidecars(path)] == [f"{path.name}.aux.xml"]
        assert len(maps.sources) == 2


@pytest.mark.parametrize(
    ("driver", "suffix", "legend"), [("RRASTER", "grd", TABLE), ("ENVI", "img", NAMES)]
)
def test_categories_in_a_header(tmp_path, driver, suffix, legend):
    source = describe(write(tmp_path / "a.tif", CODES), legend)
    with rasterio.Env():
        rasterio.shutil.copy(source, tmp_path / f"cover.{suffix}", driver=driver)
    (tmp_path / f"cover.{suffix}.aux.xml").unlink(missing_ok=True)
    layer = only(read_covariates(tmp_path / f"cover.{suffix}"))
    assert names_in(layer) == ["crop", "forest", "town"]


def test_arcgis_table_is_a_legend_only_if_it_has_words(tmp_path):
    path, table = write(tmp_path / "cover.tif", CODES), pd.DataFrame({"Value": [1, 2], "Count": 2})
    pyogrio.write_dataframe(table, f"{path}.vat.dbf")
    assert not only(read_covariates(path)).categorical
    pyogrio.write_dataframe(table.assign(Class=["crop", "forest"]), f"{path}.vat.dbf")
    assert names_in(only(read_covariates(path))) == ["crop", "forest", "3"]


def test_palette_gives_categories_unless_it_is_a_ramp(tmp_path):
    for name, values in ("cover", CODES), ("ramp", np.arange(100, dtype="uint8")[None]):
        with rasterio.open(write(tmp_path / f"{name}.tif", values), "r+") as raster:
            raster.write_colormap(1, {code: (code, 0, 0, 255) for code in range(100)})
    assert names_in(only(read_covariates(tmp_path / "cover.tif"))) == ["1", "2", "3"]
    with pytest.warns(PPSelectWarning, match="has a palette"):
        assert not only(read_covariates(tmp_path / "ramp.tif")).categorical


def test_undeclared_codes_are_warned_of(tmp_path):
    path = write(tmp_path / "cover.tif", np.tile(CODES * 11, (5, 5)))
    with pytest.warns(PPSelectWarning, match=r"only 11, 22, 33.*categorical=\['cover'\]"):
        maps = read_covariates(path)
    assert len(read_covariates(maps).notes) == 1
    assert not read_covariates(path, categorical="cover").notes


def test_fourth_byte_band_is_data_unless_it_is_a_mask(tmp_path):
    bands = np.array([VALUES, VALUES, VALUES, VALUES - 1], dtype="uint8")
    maps = read_covariates(write(tmp_path / "a.tif", bands))
    assert_array_equal([layer.values for layer in maps.values()], bands)
    bands[3] = 255 * (VALUES > 1)
    with pytest.warns(PPSelectWarning, match="band 4.*give it a description"):
        maps = read_covariates(write(tmp_path / "b.tif", bands))
    assert_array_equal(maps["b_3"].values, [[np.nan, 2, 3], [4, 5, 6]])


@pytest.mark.parametrize("inside", [True, False])
def test_mask_band(tmp_path, inside):
    path = write(tmp_path / "a.tif", VALUES)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=inside), rasterio.open(path, "r+") as raster:
        raster.write_mask(VALUES[::-1] != 2)
    assert_array_equal(read_covariates(path)["a"].values, [[1, np.nan, 3], [4, 5, 6]])


def test_writing_removes_the_sidecars_of_the_earlier_map(tmp_path):
    layer = only(read_covariates(write(tmp_path / "a.tif", VALUES)))
    for suffix in ("ovr", "aux.xml", "msk", "txt"):
        (tmp_path / f"map.tif.{suffix}").write_text("earlier")
    write_geotiff(layer, tmp_path / "map.tif")
    assert sorted(file.name for file in tmp_path.glob("map*")) == ["map.tif", "map.tif.txt"]


def test_kilometres_are_named_and_print_nothing(tmp_path):
    path = write(tmp_path / "a.tif", VALUES, crs="+proj=utm +zone=17 +datum=WGS84 +units=km")
    assert unit_name(read_covariates(path).crs) == "kilometre"
    code = (
        "import sys, ppselect.files as f; path = sys.argv[1]\n"
        "f.write_geotiff(f.read_covariates(path)['a'], path)"
    )
    run = subprocess.run([sys.executable, "-c", code, path], capture_output=True, check=True)
    assert run.stderr == b""


@pytest.mark.parametrize("code", [3035, 2193, 31467])
def test_esri_spelling_of_a_northing_first_system(code):
    esri = pyproj.CRS(code).to_wkt("WKT1_ESRI")
    assert same_crs(esri, f"EPSG:{code}")
    assert same_crs(
        f"EPSG:{code}", read_covariates({"a": VALUES}, extent=GRID.bounds, crs=esri).crs
    )
    assert not same_crs(esri.replace('"False_Easting",', '"False_Easting",1'), f"EPSG:{code}")


def test_arcinfo_projection(tmp_path):
    (tmp_path / "elev.asc").write_text(HEADER + "4 5 6\n1 2 3\n")
    keywords = "Projection UTM\nZone 17\nDatum WGS84\nZunits NO\nUnits METERS\nParameters\n"
    (tmp_path / "elev.prj").write_text(keywords)
    assert same_crs(read_covariates(tmp_path / "elev.asc").crs, "EPSG:32617")
    (tmp_path / "elev.prj").write_text("Projection UNHEARD_OF\n")
    with pytest.raises(InputError, match=r"elev\.prj"):
        read_covariates(tmp_path / "elev.asc")


def test_arcinfo_grid(tmp_path):
    """GDAL does not write the format, so this is one uncompressed tile of floats."""
    header = bytearray(b"GRID1.2".ljust(308, b"\0"))
    struct.pack_into(">i", header, 16, 2)
    struct.pack_into(">2d16x5i", header, 256, 10, 10, 1, 1, 3, 1, 2)
    start = struct.pack(">6s18xi72x", b"\0\0\x27\x0a\xff\xff", 54)
    files = {
        "hdr": header,
        "dblbnd": struct.pack(">4d", 100, 200, 130, 220),
        "sta": struct.pack(">4d", 1, 6, 3.5, 1.9),
        "w001001x": start + struct.pack(">2i", 50, 12),
        "w001001": start + struct.pack(">h6f", 12, *VALUES[::-1].ravel()),
    }
    (tmp_path / "elev").mkdir()
    for name, content in files.items():
        (tmp_path / "elev" / f"{name}.adf").write_bytes(content)
    layer = read_covariates(tmp_path / "elev" / "hdr.adf")["elev"]
    assert (layer.grid, layer.values.tolist()) == (GRID, VALUES.tolist())
