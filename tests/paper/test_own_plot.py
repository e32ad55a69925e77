import numpy as np
import pandas as pd
import pytest
import shapely
import yaml
from numpy.testing import assert_allclose, assert_array_equal

import ppselect as pp
from ppselect import paper
from ppselect.jobs.own_plot import read_plot
from ppselect.own.study_file import read_study_file
from ppselect.paper.data.forest import Forest
from ppselect.paper.plot_checks import require_suitable

MAPS = ["elevation", "rainfall", "canopy", "habitat"]


@pytest.fixture(scope="module")
def plot_with(tmp_path_factory, root):
    """Of the synthetic example, which has a polygon with a hole, a category, and UTM metres."""
    pp.write_example(folder := tmp_path_factory.mktemp("plot"))

    def read(**changes):
        study = {
            "points": {"file": "nests.csv", "by": "species"},
            "covariates": {"files": [f"{name}.tif" for name in MAPS]},
            "window": {"file": "boundary.geojson"},
            "model": {},
        }
        text = yaml.safe_dump({key: value | changes.get(key, {}) for key, value in study.items()})
        (folder / "wood.yaml").write_text(text)
        schema = root / "workflow/schemas/study.schema.yaml"
        return read_plot(read_study_file(folder / "wood.yaml", schema), "wood")

    read.folder = folder
    return read


def test_the_application_on_a_plot_is_the_librarys_fit_of_its_files(plot_with, tmp_path):
    plot_with().save(tmp_path / "forest.npz")
    forest, folder = Forest.load(tmp_path / "forest.npz"), plot_with.folder
    products = ["elevation:rainfall", "elevation:canopy", "rainfall:canopy"]
    assert forest.names == [*MAPS[:3], "habitat[scrub]", "habitat[swamp]", *products]
    assert (forest.is_real, forest.is_papers) == (True, False)
    fit = pp.fit(
        pp.read_points(folder / "nests.csv", where={"species": forest.species}),
        [folder / f"{name}.tif" for name in MAPS],
        folder / "boundary.geojson",
        **{"interactions": products, "clustering": "none", "quadrature": "berman-turner"},
    )
    for merged in (False, True):
        path = pp.lasso_path(*paper.design(forest, merged=merged))
        assert_allclose(path.best_coef, fit.coef, atol=1e-6)


def test_the_study_files_model_chooses_the_terms(plot_with):
    model = {"columns": ["canopy", "elevation"], "interactions": [], "squares": ["canopy"]}
    forest = plot_with(model=model | {"fdr": 0.05})
    assert forest.names == ["canopy", "elevation", "canopy^2"]
    assert any("'fdr'" in note for note in forest.notes)


@pytest.mark.parametrize("reading", ["crop", "shrink"])
def test_the_domains_are_the_papers_fractions_of_the_plot(plot_with, reading):
    forest = plot_with()
    xmin, xmax, ymin, ymax = forest.window.bounds
    for domain, divisor, count in [("D1", 4, 150), ("D2", 2, 600), ("D3", 1, 2400)]:
        scenario = paper.Scenario(forest, paper.Cell("poisson", domain, 8, reading))
        box = shapely.box(
            xmin, ymin, xmin + (xmax - xmin) / divisor, ymin + (ymax - ymin) / divisor
        )
        cropped = forest.window.shape.intersection(box).area
        area = cropped if reading == "crop" else forest.window.area / divisor**2
        assert scenario.stack.areas.sum() == pytest.approx(area)
        xy = np.vstack([scenario.pattern(1, number) for number in range(20)])
        assert len(xy) / 20 == pytest.approx(count, rel=0.06)
        whole = (xmin, ymin) + (xy - (xmin, ymin)) * (divisor if reading == "shrink" else 1)
        assert forest.window.contains(whole).all()
        assert_array_equal(
            scenario.Z[scenario.stack.rows_of(xy)], forest.Z[forest.stack.rows_of(whole)]
        )
    table = paper.simulation_table({scenario.cell: paper.fit_patterns(scenario, range(3))})
    assert (table["rmse"] < 0.15).all()


def test_the_papers_figures_never_stand_beside_another_plots(
    plot_with, root, tmp_path, monkeypatch
):
    monkeypatch.chdir(root)
    nests = pd.read_csv(plot_with.folder / "nests.csv").assign(species="Acalypha diversifolia")
    nests.to_csv(plot_with.folder / "shrubs.csv", index=False)
    plot_with(points={"file": "shrubs.csv"}).save(tmp_path / "forest.npz")
    bench = paper.Workbench(tmp_path / "forest.npz", tmp_path)
    row, coefs = (
        bench.printed("simulation").head(1),
        paper.coefficients(bench.forest, AL=np.ones(9)),
    )
    assert list(bench.beside_printed(row, paper.Settings())) == list(row)
    assert list(bench.leading_terms(coefs, paper.Settings())) == ["AL"]


@pytest.mark.parametrize(
    ("changes", "cell", "settings", "message"),
    [
        ({}, ("poisson", "D3", 20), {}, "only 8 terms"),
        ({}, ("thomas5", "D1", 8), {"kappa": 1e-7}, "kappa=1e-07 gives it"),
        ({"model": {"offset": "canopy"}}, ("poisson", "D3", 5), {}, "has an offset"),
        ({"points": {"time": "x"}}, ("poisson", "D3", 5), {}, "has dates"),
        (
            {"covariates": {"to_crs": "EPSG:4326"}, "points": {"crs": "EPSG:32617"}},
            ("poisson", "D3", 5),
            {},
            "degree",
        ),
        (
            {"points": {"by": "x", "where": {"x": "500700..500720"}}},
            ("poisson", "D3", 5),
            {},
            "no group of 10",
        ),
    ],
)
def test_a_plot_that_cannot_serve_is_refused(plot_with, changes, cell, settings, message):
    with pytest.raises(pp.InputError, match=message):
        require_suitable(plot_with(**changes), [paper.Cell(*cell)], paper.Settings(**settings))


def test_a_domain_that_lacks_a_level_is_simulated_without_it(plot_with):
    forest = plot_with()
    in_corner = (forest.stack.centres < (500_700, 1_000_500)).all(axis=1)
    forest.Z[in_corner, forest.names.index("habitat[scrub]")] = -1
    scenario = paper.Scenario(forest, paper.Cell("poisson", "D1", 8))
    fits = paper.fit_patterns(scenario, range(3), study="clustering").query("clustering == 'auto'")
    assert not fits["beta 4"].any()
    assert_allclose(fits[["beta 1", "beta 2"]].mean(), [1, -1], atol=0.3)


def test_an_empty_corner_and_collinear_maps_are_refused(plot_with):
    triangle = shapely.Polygon([(502400, 1e6), (502400, 1001600), (500000, 1001600)])
    (plot_with.folder / "north-east.geojson").write_text(shapely.to_geojson(triangle))
    forest = plot_with(window={"file": "north-east.geojson", "crs": "EPSG:32617"})
    with pytest.raises(pp.InputError, match="D1 is the south-west corner"):
        require_suitable(forest, [paper.Cell("poisson", "D1", 5)], paper.Settings())
    twice = plot_with(covariates={"files": ["canopy.tif", {"again": "canopy.tif"}]})
    with pytest.raises(pp.InputError, match="needs a maximum likelihood estimate"):
        require_suitable(twice, [], paper.Settings())
