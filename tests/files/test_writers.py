import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_array_equal

from ppselect.errors import InputError
from ppselect.files import read_covariates, write_csv, write_geotiff
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer

GRID = Grid(100, 200, 10, 20, 3, 2)


def test_geotiff_is_north_up_with_crs_and_no_data(tmp_path):
    values = np.array([[1e-9, 2, 3], [4, np.nan, 6]])
    write_geotiff(Layer("intensity", GRID, values, "EPSG:32617"), tmp_path / "out" / "map.tif")
    with rasterio.open(tmp_path / "out" / "map.tif") as raster:
        assert_array_equal(raster.read(1), values[::-1])
        assert raster.transform[:6] == (10, 0, 100, 0, -20, 240)
        assert raster.crs.to_epsg() == 32617
        assert np.isnan(raster.nodata)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["map.tif"]


def test_categories_survive_a_geotiff(tmp_path):
    soil = Layer("soil", GRID, np.eye(2, 3), categorical=True, labels=("sablé", "clay"))
    write_geotiff(soil, tmp_path / "soil.tif")
    layer = read_covariates(tmp_path / "soil.tif")["soil"]
    assert (layer.grid, layer.crs, layer.categorical, layer.labels) == (
        GRID,
        None,
        True,
        soil.labels,
    )


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    frame = pd.DataFrame(
        {"term": ["=A1", "-x", "é"], "@b": [-1.5, np.nan, 1e-9], "mixed": [-2, "-3.5", "+a"]}
    )
    write_csv(frame, tmp_path / "table.csv")
    expected = "term,'@b,mixed\n'=A1,-1.5,-2\n'-x,,-3.5\né,1e-09,'+a\n"
    assert (tmp_path / "table.csv").read_bytes() == expected.encode()
    assert frame["term"][0] == "=A1"


def test_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def fill_disk(_, path, **options):
        path.write_text("part")
        raise OSError(28, "No space left on device")

    (tmp_path / "table.csv").write_text("earlier")
    monkeypatch.setattr(pd.DataFrame, "to_csv", fill_disk)
    with pytest.raises(InputError, match=r"table\.csv \(No space"):
        write_csv(pd.DataFrame({"a": [1]}), tmp_path / "table.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
