"""Lines and polygons against fits in R. It takes minutes, so it runs only on request."""

import os
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import ppselect as pp


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    if not os.environ.get("PPSELECT_SPATSTAT"):
        pytest.skip("set PPSELECT_SPATSTAT=1 where Rscript has spatstat")
    folder = tmp_path_factory.mktemp("spatstat")
    subprocess.run(["Rscript", Path(__file__).parent / "spatstat_shapes.R", folder], check=True)
    return folder


@pytest.mark.filterwarnings("ignore:The points are clustered")
@pytest.mark.parametrize("name", ["gorillas", "murchison"])
def test_slopes_agree_to_a_tenth_of_a_standard_error(folder, name):
    path, expected = folder / f"{name}.rda", pd.read_csv(folder / f"{name}.csv")
    fit = pp.fit(path, path, method="mle", clustering="none")
    slopes = fit.coef_original[["lines", "polygon"]].to_numpy()
    errors = (slopes - expected["estimate"]) / expected["std_error"]
    print(expected.assign(ppselect=slopes, errors=errors))
    assert errors.abs().max() < 0.1
