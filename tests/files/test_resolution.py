"""Coarsening, and counts on other grids."""

import tracemalloc

import numpy as np
import pytest
import rasterio
import shapely
from numpy.testing import assert_allclose, assert_array_equal

from ppselect.coordinates.ellipsoid import cell_areas
from ppselect.errors import InputError
from ppselect.files import common_crs, read_covariates, read_points
from ppselect.geometry.grid import Grid

VALUES = np.random.default_rng(0).uniform(1, 9, (20, 30))
EXTENT = (100, 400, 0, 200)


def coarse(values, resolution, extent=EXTENT, **options):
    return read_covariates({"a": values}, extent=extent, resolution=resolution, **options)["a"]


@pytest.mark.parametrize("at_once", [10**6, 40])
@pytest.mark.parametrize("resolution", [50, 25])
def test_means_and_sums_go_by_overlap(monkeypatch, at_once, resolution):
    monkeypatch.setattr("ppselect.files.resampling.coarsen.CELLS_AT_ONCE", at_once)
    k = resolution // 5
    blocks = np.kron(VALUES, np.ones((2, 2))).reshape(40 // k, k, 60 // k, k)
    layer = coarse(VALUES, resolution)
    assert layer.grid == Grid(100, 0, resolution, resolution, 60 // k, 40 // k)
    assert_allclose(layer.values, blocks.mean(axis=(1, 3)))
    assert_allclose(layer.cells[1:3, 2:5], layer.values[1:3, 2:5])
    assert_allclose(coarse(VALUES, resolution, counts="a").values, blocks.sum(axis=(1, 3)) / 4)


def test_gaps_and_categories():
    values = np.array([[1, 9, 4, np.nan, np.nan, np.nan], [9, 5, np.nan, 2, np.nan, 7]])
    extent = (0, 6, 0, 2)
    assert_array_equal(coarse(values, 2, extent).values, [[6, 3, np.nan]])
    assert_array_equal(coarse(values, 2, extent, categorical="a").values, [[9, 2, np.nan]])
    assert_array_equal(coarse(values, 2, extent, counts="a").values, [[24, 6, 7]])


def test_overhanging_cells_keep_the_total_and_add_no_area():
    assert coarse(VALUES, 70, counts="a").values.sum() == pytest.approx(VALUES.sum())
    maps = read_covariates(coarse(VALUES, 70))
    assert maps["a"].values[-1, -1] == pytest.approx(VALUES[14:, 28:].mean())
    assert common_crs(read_points([[200, 50]]), maps, None)[2].bounds == EXTENT


def test_layers_share_one_lattice_and_coarse_ones_stay():
    layers = [
        read_covariates({"staggered": VALUES}, extent=(93, 423, -7, 213)),
        read_covariates({"fine": VALUES, "coarse": VALUES[:2, :3]}, extent=EXTENT),
        {"well": shapely.Point(0, 0)},
    ]
    for sources in layers, layers[::-1]:
        maps = read_covariates(sources, resolution=50)
        assert maps["well"].grid == maps["fine"].grid == Grid(100, 0, 50, 50, 6, 4)
        assert maps["staggered"].grid == Grid(50, -50, 50, 50, 8, 6)
        assert maps["coarse"].grid.dx == 100


@pytest.mark.parametrize(
    ("extent", "source", "target", "resolution"),
    [
        ((0, 30, 40, 60), 4326, 3035, None),
        ((0, 30, 40, 60), 4326, 3857, 250_000),
        ((175, 185, -45, -35), 4326, 2193, None),
        ((5e5, 9e5, 0, 3e5), 32660, 4326, None),
    ],
)
def test_reprojection_conserves_counts(extent, source, target, resolution):
    layer = coarse(VALUES**6, resolution, extent, crs=source, to_crs=target, counts="a")
    assert np.nansum(layer.values) == pytest.approx((VALUES**6).sum(), rel=1e-9)
    assert_allclose(layer.cells[3:6, 2:7], layer.values[3:6, 2:7])


def test_even_density_stays_even_across_the_date_line():
    people = cell_areas(Grid(-180, -50, 0.5, 0.5, 720, 40), "EPSG:4326")
    layer = coarse(people, None, (-180, 180, -50, -30), crs=4326, to_crs=32760, counts="a")
    grid = layer.grid.crop((4e5, 11e5, 5e6, 6e6))
    assert_allclose(layer.on(grid) / cell_areas(grid, layer.crs), 1, rtol=0.01)


def test_raster_over_the_limit_is_read_in_strips(tmp_path, monkeypatch):
    monkeypatch.setattr("ppselect.files.resampling.coarsen.CELLS_AT_ONCE", 100_000)
    monkeypatch.setattr("ppselect.files.disk.limits.MAX_BLOCK_CELLS", 600_000)
    layout = {"transform": rasterio.Affine(1, 0, 0, 0, -1, 2000), "dtype": "float32"}
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 2000, 2000, 1, **layout) as raster:
        raster.write(np.tile(np.arange(2000, dtype="float32") + 0.5, (1, 2000, 1)))
    with pytest.raises(InputError, match="resolution="):
        read_covariates(tmp_path / "a.tif")["a"].cells[:, :]
    layer = read_covariates(tmp_path / "a.tif", resolution=100)["a"]
    layer.cells[:1, :1]
    tracemalloc.start()
    values = layer.values
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(values, np.tile(layer.grid.x, (20, 1)))
    assert peak < 8e6


@pytest.mark.parametrize(
    ("resolution", "options", "message"),
    [
        (0, {}, "positive number"),
        ("100", {}, "positive number"),
        (5000, {}, "single cell"),
        (100, {"crs": 4326}, "which is degrees"),
    ],
)
def test_refusal(resolution, options, message):
    with pytest.raises(InputError, match=message):
        coarse(VALUES, resolution, (0, 30, 0, 20), **options)


def test_counts_cannot_be_declared_after_averaging():
    with pytest.raises(InputError, match="same call"):
        read_covariates(coarse(VALUES, 50), counts="a")
