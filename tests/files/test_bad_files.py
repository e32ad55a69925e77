"""Whatever is wrong with a file, every reader raises a short InputError that names it."""

import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from ppselect.errors import InputError
from ppselect.files import read_covariates, read_points, read_window, write_geotiff

READERS = [read_points, read_covariates, read_window]
SUFFIXES = [".csv", ".xlsx", ".xls", ".geojson", ".gpkg", ".shp", ".rda", ".rds", ".tif", ".asc"]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "content",
    [b"", b"\n\n", np.random.default_rng(0).bytes(2000), b"<html>Not found</html>\n", b"[1, 2]"],
    ids=["empty", "blank", "binary", "html", "json"],
)
def test_wrong_content(tmp_path, suffix, content):
    (tmp_path / f"bad{suffix}").write_bytes(content)
    for read in READERS:
        with pytest.raises(InputError, match=f"bad{suffix}") as caught:
            read(tmp_path / f"bad{suffix}")
        assert len(str(caught.value)) < 300


@pytest.mark.parametrize("read", READERS)
def test_no_file(tmp_path, read):
    with pytest.raises(InputError, match="is a folder"):
        read(tmp_path)
    with pytest.raises(InputError, match=r"no file .*absent\.csv"):
        read(tmp_path / "absent.csv")
    with pytest.raises(InputError, match=r"no file .*Download it first"):
        read("http://127.0.0.1/trees.csv")


def write_whole(path):
    xy = np.arange(400.0).reshape(-1, 2)
    if path.suffix == ".tif":
        write_geotiff(read_covariates({"a": xy}, extent=(0, 2, 0, 200))["a"], path)
    elif path.suffix == ".xlsx":
        pd.DataFrame(xy, columns=["x", "y"]).to_excel(path)
    elif path.suffix == ".rds":
        shutil.copy(Path(__file__).parent / "fixtures" / "trees.rds", path)
    else:
        gpd.GeoSeries(shapely.points(xy), crs=32617).to_file(path)


@pytest.mark.parametrize("suffix", [".tif", ".xlsx", ".rds", ".geojson", ".gpkg", ".shp"])
def test_cut_off(tmp_path, suffix):
    path = tmp_path / f"cut{suffix}"
    write_whole(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match=f"cut{suffix}.*(whole|cut off)"):
        (read_covariates if suffix == ".tif" else read_points)(path)
