from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio.shutil
from numpy.testing import assert_allclose, assert_array_equal

import ppselect as pp
from ppselect.paper import application
from ppselect.solvers.problem import Problem

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")
GORILLA_MAPS = ["elevation", "slopeangle", "waterdist", "vegetation"]


@pytest.fixture(scope="module")
def fits_from_r(reference_folder):
    table = pd.read_csv(reference_folder / "acalypha_fits.csv")
    return {key: rows["estimate"].to_numpy() for key, rows in table.groupby(["method", "lambda"])}


def test_the_quadrature_equals_spatstats(bci, reference_folder):
    expected = pd.read_csv(reference_folder / "acalypha_quadrature.csv")
    assert_allclose(application.quadrature_table(bci.quadrature()), expected, atol=1e-9)


@pytest.mark.parametrize("engine", ["fast", "reference"])
def test_the_engines_equal_r(bci, fits_from_r, engine):
    design = application.design(bci)
    for (method, level), expected in fits_from_r.items():
        if method == "mle":
            coef = Problem(*design, engine=engine).initial
        elif method != "lasso":
            start = pp.lasso_path(*design, [level]).coef[0] if "lasso" in method else None
            coef = pp.dantzig_path(*design, [level], start, engine=engine).coef[0]
        elif engine == "fast" or level in (0.02, 0.006):
            coef = pp.lasso_path(*design, [level], engine=engine).coef[0]
        else:
            continue
        assert_allclose(coef, expected, rtol=0, atol=1e-4)
        assert_array_equal(coef == 0, expected == 0)


def test_the_application_equals_the_paper(bci, root):
    printed = pd.read_csv(root / "data/paper/application.csv")
    problem = Problem(*application.design(bci))
    grid = problem.grid(400)
    lasso = problem.lasso(grid).best_coef
    from_mle, from_lasso = (problem.dantzig(grid, start).best_coef for start in (None, lasso))
    assert ["intercept", *bci.names] == printed["term"].tolist()
    assert np.count_nonzero([lasso[1:], from_mle[1:], from_lasso[1:]], axis=1).tolist() == [
        32,
        33,
        33,
    ]
    assert_allclose(lasso, printed["AL"], rtol=0, atol=0.03)
    assert_allclose(from_lasso, printed["ALDS"], rtol=0, atol=0.1)


def test_a_users_own_bci_files_give_the_papers_model(bci, bci_folder, samples_folder):
    where = {"Status": "alive", "Latin": bci.species}
    trees = pp.read_points(bci_folder / "BCI_3specs.csv", where=where)
    maps = pp.read_covariates(
        [samples_folder / f"bci/{name}.csv" for name in ("topography", "soil")]
    )
    paper = {"clustering": "none", "quadrature": "berman-turner"}
    options = {"window": (0, 1000, 0, 500), "interactions": bci.names[15:], **paper}
    # The paper's recipe looks the soil up at the centres of the topography's cells.
    grid = maps["elev"].grid
    looked_up = [replace(layer, grid=grid, cells=layer.on(grid)) for layer in maps.values()]
    fit = pp.fit(trees, looked_up, **options)
    assert_allclose(fit.coef, pp.lasso_path(*application.design(bci)).best_coef, atol=1e-5)


def gorilla_fit(folder, maps, **options):
    covariates = pp.read_covariates(maps, categorical=["vegetation"])
    return pp.fit(folder / "nests.csv", covariates, folder / "boundary.geojson", **options)


def test_gorillas_equal_r_from_ascii_grids_and_from_geotiffs(samples_folder, tmp_path):
    folder = samples_folder / "gorillas"
    grids = [folder / f"{name}.asc" for name in GORILLA_MAPS]
    expected = pd.read_csv(folder / "expected_mle.csv")
    mle = gorilla_fit(folder, grids, method="mle").coef_original.to_numpy()
    assert (abs(mle - expected["estimate"]) < 0.01 * expected["poisson_se"]).all()
    naive = gorilla_fit(folder, grids, method="mle", clustering="none").table()
    assert_allclose(naive["std_error_original"], expected["poisson_se"], rtol=1e-3)

    default = gorilla_fit(folder, grids).summary().table
    for precision, standard_errors in (("Float64", 1e-9), ("Float32", 0.01)):
        rasters = [tmp_path / f"{name}.tif" for name in GORILLA_MAPS]
        for grid, raster in zip(grids, rasters, strict=True):
            with rasterio.open(grid, DATATYPE=precision) as source:
                rasterio.shutil.copy(source, raster, driver="GTiff")
        difference = gorilla_fit(folder, rasters).summary().table - default
        assert (difference["estimate"].abs() <= standard_errors * default["std_error"]).all()
