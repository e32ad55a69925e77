from dataclasses import replace

import numpy as np
import pyproj
import pytest

from ppselect.coordinates.systems import same_crs
from ppselect.errors import InputError, PPSelectWarning
from ppselect.files import common_crs, read_covariates, read_points, read_window

UTM, LONLAT = "EPSG:32617", "EPSG:4326"
DEGREES = (-81.01, -80.99, 0, 0.02)
QUARTERS = np.kron([[1, 5], [20, 90]], np.ones((10, 10)))
# Zone 17 has its central meridian at 81° W, so these lie in the four quarters in turn.
IN_QUARTERS = np.array([[499500.0, 500], [500500, 500], [499500, 1700], [500500, 1700]])


def utm_maps(crs=UTM):
    return read_covariates({"a": QUARTERS}, extent=(499000, 501000, 0, 2000), crs=crs)


def degree_maps(**options):
    return read_covariates({"b": QUARTERS}, extent=DEGREES, crs=LONLAT, **options)


def values_at(layer, xy):
    rows, columns = layer.grid.row_of(xy[:, 1]), layer.grid.column_of(xy[:, 0])
    return [layer.cells[r : r + 1, c : c + 1].item() for r, c in zip(rows, columns, strict=True)]


def test_spellings_of_one_crs():
    assert same_crs(UTM, pyproj.CRS(UTM).to_wkt("WKT1_ESRI"))
    assert same_crs(UTM, "+proj=utm +zone=17 +datum=WGS84")
    assert same_crs(LONLAT, "OGC:CRS84")
    assert not same_crs(UTM, "EPSG:32618")


def test_points_and_windows_move_to_the_maps():
    window = read_window(DEGREES, crs=LONLAT)
    points = replace(read_points([[-81, 0]], crs=LONLAT), window=read_window(DEGREES))
    points, _, window = common_crs(points, utm_maps(), window)
    assert points.xy[0] == pytest.approx([500000, 0], abs=1e-6)
    assert points.crs == points.window.crs == window.crs == UTM
    true_area = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(read_window(DEGREES).shape)[0]
    assert window.area == points.window.area == pytest.approx(true_area * 0.9996**2, rel=1e-5)


def test_no_crs_means_that_of_the_others():
    points, maps, window = common_crs(
        read_points(IN_QUARTERS, crs=UTM), utm_maps(None), read_window((0, 1, 0, 1))
    )
    assert (points.xy.tolist(), window.area) == (IN_QUARTERS.tolist(), 1)
    assert maps.crs == window.crs == UTM
    assert common_crs(None, utm_maps(None), None)[1].crs is None


def test_layer_in_degrees_joins_projected_layers():
    _, maps, _ = common_crs(None, read_covariates([degree_maps(), utm_maps()]), None)
    assert maps["b"].crs == UTM
    assert values_at(maps["b"], IN_QUARTERS) == [1, 5, 20, 90]


def test_reprojection_never_interpolates():
    layer = degree_maps(to_crs=UTM, categorical=["b"])["b"]
    assert layer.categorical
    assert set(layer.values[~np.isnan(layer.values)]) == {1, 5, 20, 90}
    assert layer.grid.dx == pytest.approx(110.5, abs=0.1)


@pytest.mark.parametrize("west", [-180, 0])
def test_world_map_is_projected_around_the_zone(west):
    longitudes = np.tile((np.arange(west, west + 360) + 180) % 360 - 179.5, (180, 1))
    extent = (west, west + 360, -90, 90)
    layer = read_covariates({"lon": longitudes}, extent=extent, crs=4326, to_crs=UTM)["lon"]
    assert values_at(layer, np.array([[555000, 1e6], [334000, 1e6]])) == pytest.approx(
        [-80.5, -82.5], abs=1
    )
    assert layer.grid.dx < 112_000


def test_degrees_beside_maps_with_no_crs_ask_for_theirs():
    with pytest.raises(InputError, match=r"points are in degrees.*Declare theirs"):
        common_crs(read_points([[151.2, -33.9]], crs=LONLAT), utm_maps(None), None)
    with pytest.raises(InputError, match=r"window is in degrees.*Declare theirs"):
        common_crs(None, utm_maps(None), read_window(DEGREES, crs=LONLAT))


def test_failed_reprojection_names_both():
    with pytest.raises(InputError, match="from EPSG:4326 to EPSG:32617"):
        common_crs(read_points(IN_QUARTERS, crs=LONLAT), utm_maps(), None)


def test_reprojection_needs_a_crs_to_start_from():
    with pytest.raises(InputError, match="no CRS to reproject from"):
        read_covariates(utm_maps(None), to_crs=UTM)


def test_undeclared_degrees_are_warned_of():
    with pytest.warns(PPSelectWarning, match="look like degrees"):
        assert read_covariates({"b": QUARTERS}, extent=DEGREES).notes
    assert not read_covariates({"b": QUARTERS}, extent=DEGREES, crs="local").notes
    assert not read_covariates({"b": QUARTERS}, extent=(0, 1, 0, 1)).notes
