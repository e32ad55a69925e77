"""NetCDF against the text of the CF conventions. A file and its xarray object must agree."""

import tracemalloc

import netCDF4
import numpy as np
import pyproj
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import ppselect as pp
from ppselect.files import read_covariates

X, Y = 500_050 + 100.0 * np.arange(3), 4_000_050 + 100.0 * np.arange(3)
COUNTING = np.arange(9).reshape(3, 3)
UTM = pyproj.CRS(32617).to_cf()
BY_PARAMETERS = {
    key: value for key, value in UTM.items() if key != "crs_wkt" and "_name" not in key
}
BY_PARAMETERS["grid_mapping_name"] = "transverse_mercator"


def write(path, stored, axes=None, mapping=None, form="NETCDF4", **attributes):
    """Exactly these bytes. `axes` has each dimension's values and attributes, in order."""
    axes = axes or {"y": (Y, {}), "x": (X, {})}
    with netCDF4.Dataset(path, "w", format=form) as file:
        for name, (values, own) in axes.items():
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "f8", name)
            axis.setncatts(own)
            axis[:] = values
        fill = attributes.pop("_FillValue", None)
        variable = file.createVariable("v", stored.dtype, tuple(axes), fill_value=fill)
        variable.set_auto_maskandscale(False)
        variable.setncatts(attributes | ({"grid_mapping": "crs"} if mapping else {}))
        variable[:] = stored
        if mapping:
            file.createVariable("crs", "i4").setncatts(mapping)
    return path


@pytest.fixture(params=["file", "decoded", "raw"])
def read(request):
    def layers(path):
        if request.param == "file":
            return read_covariates(path)
        return read_covariates(xr.load_dataset(path, decode_cf=request.param == "decoded"))

    return layers


def only(kept, values=COUNTING):
    return np.where(kept, values, np.nan)


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"valid_max": np.int16(6)}, only(COUNTING <= 6)),
        ({"valid_min": np.int16(2)}, only(COUNTING >= 2)),
        ({"valid_range": np.int16([2, 6])}, only(abs(COUNTING - 4) <= 2)),
        ({"_FillValue": np.int16(4)}, only(COUNTING != 4)),
        ({"missing_value": np.int16(4)}, only(COUNTING != 4)),
        # Section 8.1: the range is in the packed numbers.
        (
            {
                "scale_factor": np.float32(0.5),
                "add_offset": np.float32(10),
                "valid_max": np.int16(6),
            },
            only(COUNTING <= 6, 10 + COUNTING / 2),
        ),
    ],
)
def test_missing_data_and_packing(tmp_path, read, form, attributes, expected):
    path = write(tmp_path / "a.nc", COUNTING.astype("i2"), form=form, **attributes)
    assert_allclose(read(path)["v"].values, expected)


def test_unsigned_bytes(tmp_path, read):
    stored = (25 * COUNTING).astype("u1").view("i1")
    path = write(tmp_path / "a.nc", stored, form="NETCDF3_CLASSIC", _Unsigned="true")
    assert_allclose(read(path)["v"].values, 25 * COUNTING)


def test_a_packed_marker_is_no_data_unless_real_values_lie_about_it(tmp_path, read):
    stored = np.where(COUNTING == 4, -9999, COUNTING).astype("i2")
    values = read(write(tmp_path / "a.nc", stored, scale_factor=0.1))["v"].values
    assert_allclose(values, only(COUNTING != 4, COUNTING / 10))
    stored = (COUNTING * 1000 - 13999).astype("i2")
    assert_allclose(
        read(write(tmp_path / "b.nc", stored, scale_factor=0.1))["v"].values, stored / 10
    )


def test_flags_are_categories(tmp_path, read):
    flags = {"flag_values": np.int8([1, 2, 5]), "flag_meanings": "bog heath old_forest"}
    layer = read(write(tmp_path / "a.nc", np.int8([1, 2, 5])[COUNTING % 3], **flags))["v"]
    assert layer.categorical
    assert [layer.label(code) for code in layer.values[0]] == ["bog", "heath", "old_forest"]


@pytest.mark.parametrize("order", ["yx", "xy"])
def test_a_square_grid_is_read_by_its_dimensions(tmp_path, read, order):
    axes = {"y": (Y[::-1], {}), "x": (X, {})}
    stored = COUNTING[::-1] if order == "yx" else COUNTING[::-1].T
    path = write(tmp_path / "a.nc", stored + 0.5, {name: axes[name] for name in order})
    assert_allclose(read(path)["v"].values, COUNTING + 0.5)


@pytest.mark.parametrize(
    ("unit", "metres"), [("m", 1), ("km", 1000), ("100 km", 1e5), ("ft", 0.3048)]
)
def test_axes_are_converted_to_the_unit_of_the_crs(tmp_path, read, unit, metres):
    axes = {
        "north": (Y / metres, {"units": unit, "standard_name": "projection_y_coordinate"}),
        "across": (X / metres, {"units": unit, "axis": "X"}),
    }
    layer = read(write(tmp_path / "a.nc", COUNTING + 0.5, axes, UTM))["v"]
    assert layer.crs == "EPSG:32617"
    assert_allclose(layer.grid.bounds, (500_000, 500_300, 4_000_000, 4_000_300))


def test_a_grid_mapping_of_parameters_alone_is_kept(tmp_path, read):
    layer = read(write(tmp_path / "a.nc", COUNTING + 0.5, mapping=BY_PARAMETERS))["v"]
    to_degrees = [pyproj.Transformer.from_crs(c, 4326, always_xy=True) for c in (layer.crs, 32617)]
    assert_allclose(*(each.transform(X[0], Y[0]) for each in to_degrees))


def test_a_rotated_pole_and_an_unknown_unit_are_refused(tmp_path, read):
    pole = {"grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": 39.25}
    axes = {"lat": ([1, 2, 3], {}), "lon": ([1, 2, 3], {})}
    with pytest.raises(pp.InputError, match="rotated pole"):
        read(write(tmp_path / "a.nc", COUNTING + 0.5, axes, pole))
    axes = {"y": (Y, {"units": "rad"}), "x": (X, {"units": "rad"})}
    with pytest.raises(pp.InputError, match="'rad'"):
        read(write(tmp_path / "b.nc", COUNTING + 0.5, axes, UTM))


@pytest.mark.parametrize(
    ("calendar", "days"),
    [("standard", [45, 74]), ("noleap", [58, 59 + 30]), ("360_day", [59, 89])],
)
def test_calendars(tmp_path, read, calendar, days):
    """Day 59 of 2020 is in February in 360-day years, and day 89 in March."""
    time = days, {"units": "days since 2020-01-01", "calendar": calendar}
    axes = {"time": time, "y": (Y, {}), "x": (X, {})}
    maps = read(write(tmp_path / "a.nc", np.stack([COUNTING + 0.5] * 2), axes))
    assert [str(layer.period) for layer in maps.series["v"]] == ["2020-02", "2020-03"]


def test_only_the_block_that_is_asked_for_is_read(tmp_path):
    side = np.arange(2000.0)
    path = write(
        tmp_path / "a.nc", np.add.outer(side, side / 7), {"y": (side, {}), "x": (side, {})}
    )
    layer = read_covariates(path)["v"]
    tracemalloc.start()
    block, peak = layer.cells[10:12, 7:8], tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert block.tolist() == [[11], [12]]
    assert peak < 1e6
