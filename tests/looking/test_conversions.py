"""To xarray and GeoPandas, and back through the readers."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_array_equal

import ppselect as pp

geopandas = pytest.importorskip("geopandas")
pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")


def assert_same_maps(found, expected):
    assert list(found) == list(expected)
    for name, layer in expected.items():
        assert_array_equal(found[name].values, layer.values)
        for field in {each.name for each in fields(layer)} - {"cells"}:
            assert getattr(found[name], field) == getattr(layer, field), (name, field)
        assert type(found[name].labels) is type(layer.labels)


def test_a_data_set_has_the_cells_at_their_centres(maps):
    data = maps.to_xarray()
    assert data["both"].sel(x=15, y=495) == 510
    assert (data["east"].long_name, data["east"].units) == ("Easting", "m")
    assert data["soil"].flag_meanings == "sand wet_clay"
    assert "UTM zone 17N" in data["spatial_ref"].crs_wkt


@pytest.mark.parametrize("crs", [None, 4326, 2263])
def test_maps_come_back_whole_from_memory_and_from_netcdf(crs, tmp_path):
    values = np.arange(12.0).reshape(3, 4)
    values[0, 1] = np.nan
    layers = dict.fromkeys(["codes", "people", "aspect", "far"], values)
    kinds = {"categorical": "codes", "counts": "people", "directions": "aspect", "distances": "far"}
    layers["words"] = np.array([["a b", "a_b", "ç", ""]] * 3)
    kinds |= {"titles": {"far": "Way to water"}, "units": {"far": "days"}}
    maps = pp.read_covariates(layers, extent=(0.1, 1.4, 7.3, 8), crs=crs, **kinds)
    assert_same_maps(pp.read_covariates(maps.to_xarray()), maps)
    maps.to_xarray().to_netcdf(tmp_path / "maps.nc")
    assert_same_maps(pp.read_covariates(tmp_path / "maps.nc"), maps)


def test_a_part_of_a_data_set_gets_its_own_grid(maps):
    part = pp.read_covariates(maps.to_xarray().sel(x=slice(100, 200)))
    assert part["east"].grid.bounds == (100, 200, 0, 500)
    assert part["soil"].labels == ("sand", "wet clay")


def test_a_single_row_of_cells_comes_back():
    maps = pp.read_covariates({"strip": np.array([[0.5, 1.5]])}, extent=(0, 9, 0, 2))
    assert_same_maps(pp.read_covariates(maps.to_xarray()), maps)


def test_a_series_keeps_its_periods(yearly, tmp_path):
    data = yearly.to_xarray()
    assert data["rain"].sel(time="2002", x=50, y=50).item() == 2.05
    assert_same_maps(pp.read_covariates(data), yearly)
    data.to_netcdf(tmp_path / "rain.nc")
    assert_same_maps(pp.read_covariates(tmp_path / "rain.nc"), yearly)
    assert not pp.read_covariates(data.isel(time=0)).series


def test_maps_on_different_grids_need_one_to_be_chosen(maps):
    coarse = pp.read_covariates({"half": np.array([[1.0, 2.0]] * 2)}, extent=(0, 500, 0, 500))
    both = pp.read_covariates([maps, coarse])
    with pytest.raises(pp.InputError, match=r"'half' is on another grid.*like='east'"):
        both.to_xarray()
    half = both.to_xarray(like="east")["half"].sel(y=5, x=[245, 255, 505])
    assert_array_equal(half, [1, 2, np.nan])
    with pytest.raises(pp.InputError, match="lose its total"):
        pp.read_covariates(both, counts="half").to_xarray(like="east")


def test_grids_that_differ_by_rounding_are_one(maps):
    nudged = replace(maps["both"], grid=replace(maps["both"].grid, dx=10.0001))
    both = pp.read_covariates([maps["east"], nudged])
    assert dict(both.to_xarray().sizes) == {"y": 50, "x": 100}
    assert_same_maps(pp.read_covariates(both.to_xarray()), both)


def test_a_map_may_not_take_a_coordinates_name(maps):
    with pytest.raises(pp.InputError, match="needs the name 'x'"):
        pp.read_covariates({"x": maps["east"]}).to_xarray()


def test_a_prediction_adds_up_to_the_points_in_its_stated_unit(maps, trees):
    fit = pp.fit(trees, maps, columns=["east"], offset="tail", clustering="none")
    array = fit.predict().to_xarray()
    assert array.units == "points per m²"
    assert float(array.sum()) * 100 == pytest.approx(400)
    assert fit.predict(maps, offset=False).unit == "points per m², with tail at 1"
    assert fit.suitable().to_xarray().attrs["area"] == fit.suitable().area
    assert_same_maps(pp.read_covariates(array), {"intensity": fit.predict()})


def test_points_come_back_with_their_columns_dates_and_labels(tmp_path):
    (file := tmp_path / "cases.csv").write_text(
        "x,y,n,when,town,pair,zip,age\n1,2,2,2020-03,a,1,0123,4.5\n3,4,1,2021-05-06,b,2,0456,\n"
    )
    options = {"tally": "n", "time": "when", "replicates": "town", "matched": "pair"}
    points = pp.read_points(file, crs=32617, **options)
    frame = points.to_geopandas()
    assert frame["zip"].tolist() == ["0123", "0123", "0456"]
    assert_array_equal(frame["age"], [4.5, 4.5, np.nan])
    again = pp.read_points(frame, **options)
    assert again.crs == "EPSG:32617"
    assert_array_equal(again.xy, [[1, 2], [1, 2], [3, 4]])
    assert_array_equal(again.dates, points.dates)
    pd.testing.assert_frame_equal(again.to_geopandas(), frame)


def test_counts_keep_their_polygons_and_categories():
    columns = {"cases": [3, 0], "kind": pd.Categorical(["b", "a"], ["b", "a"])}
    boxes = shapely.box([0, 1], 0, [1, 2], 1)
    frame = geopandas.GeoDataFrame(columns, geometry=boxes, crs=32617)
    pd.testing.assert_frame_equal(pp.read_counts(frame, "cases").to_geopandas(), frame)
    with pytest.raises(pp.InputError, match="no coordinates"):
        pp.read_counts(pd.DataFrame(columns), "cases").to_geopandas()


def test_windows_and_lines_come_back():
    window = pp.read_window(shapely.box(0, 0, 9, 9) - shapely.box(1, 1, 2, 2), crs=32617)
    again = pp.read_window(window.to_geopandas())
    assert (again.area, again.crs) == (80, "EPSG:32617")
    shapes = shapely.from_wkt(
        ["LINESTRING (0 0, 1 0, 1 5)", "MULTILINESTRING ((1 5, 2 2), (3 3, 4 4))"]
    )
    frame = geopandas.GeoDataFrame({"lanes": [1, 2]}, geometry=shapes, crs=32617)
    pd.testing.assert_frame_equal(pp.read_window(frame).to_geopandas(), frame)
