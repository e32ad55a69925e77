"""The real files, where they are at hand."""

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ppselect.files import read_covariates, read_points, read_window, write_geotiff


def test_census_has_the_published_count(bci_folder):
    where = {"Latin": "Acalypha diversifolia", "Status": "alive"}
    assert len(read_points(bci_folder / "BCI_3specs.csv", where=where)) == 1146


def test_original_bci_maps_match_their_tables(bci_folder, samples_folder):
    originals = [bci_folder / "bei.rda", bci_folder / "bci.block20.data-original.xls"]
    tables = [samples_folder / "bci" / name for name in ("topography.csv", "soil.csv")]
    maps = read_covariates(originals)
    assert len(maps) == 15
    for original, table in zip(maps.values(), read_covariates(tables).values(), strict=True):
        assert original.grid == table.grid
        assert_allclose(original.values, table.values, rtol=1e-6)


def test_spatstat_pattern(bci_folder):
    trees = read_points(bci_folder / "bei.rda")
    assert (len(trees), trees.window.bounds) == (3604, (0, 1000, 0, 500))


def test_gorillas(samples_folder, tmp_path):
    folder = samples_folder / "gorillas"
    window = read_window(folder / "boundary.geojson")
    assert window.crs is None
    assert window.contains(read_points(folder / "nests.csv").xy).sum() == 647
    elevation = read_covariates(folder / "elevation.asc")["elevation"]
    write_geotiff(elevation, tmp_path / "elevation.tif")
    copy = read_covariates(tmp_path / "elevation.tif")["elevation"]
    assert copy.grid.bounds == pytest.approx(elevation.grid.bounds, abs=1e-6)
    assert_array_equal(copy.values, elevation.values)
