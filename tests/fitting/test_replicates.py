"""Slides within patients, each with its own coordinates and maps. All are synthetic."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import statsmodels.api as sm
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial import KDTree

import ppselect as pp
from ppselect.cli import main
from ppselect.clustering.random_slopes import RandomSlopes
from ppselect.files import write_geotiff
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer
from ppselect.own.groups import read_group, write_groups
from ppselect.own.study_file import read_study_file
from ppselect.simulation.fields import smooth_field

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")

GRID, IDS = Grid.covering((0, 100, 0, 100), 20, 20), ["patient", "image"]
NAMES = ["oxygen", "fickle", "noise"]
PLAIN = {"method": "mle", "clustering": "none"}
FIXTURES = Path(__file__).parents[1] / "files/fixtures"


def make_study():
    """Oxygen acts in the late stage more than in the early one. The slope of `fickle` differs
    between patients, and is zero on average but for chance."""
    generator, maps, points = np.random.default_rng(0), [], []
    centres = pd.DataFrame(GRID.centres(np.arange(GRID.size)), columns=["x", "y"])
    for patient in range(8):
        stage = ("early", "late")[patient % 2]
        slopes = [0.3 + 0.6 * (stage == "late"), (0.9, -0.5, -0.6, 0.6)[patient // 2], 0]
        for image in (1, 2):
            fields = np.array([smooth_field(GRID, 6, generator).ravel() for _ in NAMES]).T
            fields = (fields - fields.mean(axis=0)) / fields.std(axis=0)
            cells = centres.assign(patient=f"p{patient}", image=image)
            rate = np.exp(fields @ slopes)
            counts = generator.poisson(generator.uniform(80, 250) * rate / rate.sum())
            maps.append(cells.join(pd.DataFrame(fields, columns=NAMES)).assign(count=counts))
            own = cells.loc[cells.index.repeat(counts)].assign(stage=stage)
            own[["x", "y"]] += generator.uniform(-2.5, 2.5, (len(own), 2))
            points.append(own)
    maps = pd.concat(maps, ignore_index=True)
    return pd.concat(points, ignore_index=True), maps.drop(columns="count"), maps["count"]


CELLS, MAPS, COUNTS = make_study()
POINTS = pp.read_points(CELLS, replicates=IDS)


@pytest.fixture(scope="module")
def fit():
    return pp.fit(POINTS, MAPS, compare="stage")


def regression(rows):
    images = pd.get_dummies(MAPS["patient"] + MAPS["image"].astype(str))[rows]
    X = np.hstack([MAPS.loc[rows, NAMES], images.loc[:, images.any()]]).astype(float)
    return sm.GLM(COUNTS[rows].to_numpy(), X, sm.families.Poisson()).fit()


def test_one_answer_allows_for_slopes_that_vary(fit):
    assert list(fit.evidence.index) == [*NAMES, *(f"{name}:stage" for name in NAMES)]
    assert fit.evidence.query("verdict == 'effect'").index.tolist() == ["oxygen", "oxygen:stage"]
    assert fit.evidence.loc["oxygen", "estimate"] == pytest.approx(0.6, abs=0.07)
    assert fit.evidence.loc["oxygen:stage", "ratio"] == pytest.approx(np.exp(0.6), rel=0.12)
    widths = [
        e.loc["fickle", "upper"] - e.loc["fickle", "lower"]
        for e in (fit.evidence, pp.fit(POINTS, MAPS, clustering="none").evidence)
    ]
    assert widths[0] > 8 * widths[1]
    sentence = next(each for each in fit.summary().answer if "differs by stage" in each)
    early, late = (float(sentence.split(f" in '{s}'")[0].split()[-1]) for s in ("early", "late"))
    assert_allclose([early, late], np.exp([0.3, 0.9]), rtol=0.1)
    assert not fit.warnings


def test_the_mle_is_a_poisson_regression_with_an_intercept_for_each_image():
    table, reference = pp.fit(POINTS, MAPS, **PLAIN).table(), regression(COUNTS >= 0)
    assert_allclose(table.loc[NAMES, "estimate_original"], reference.params[:3], atol=1e-6)
    assert_allclose(table.loc[NAMES, "std_error_original"], reference.bse[:3], rtol=1e-4)


def test_each_patients_own_slopes_and_their_t_test():
    model = pp.fit(POINTS, MAPS, method="mle")
    own = np.array([regression(MAPS["patient"] == f"p{k}").params[:3] for k in range(8)])
    table = model.replicates.pivot(index="patient", columns="term", values="estimate")
    assert_allclose(table[NAMES], own, atol=2e-3)
    # The slopes vary far more than their errors, so the units count about alike.
    expected = stats.ttest_1samp(own[:, 1], 0).confidence_interval()
    assert_allclose(model.evidence.loc["fickle", ["lower", "upper"]].tolist(), expected, atol=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_alike_units_give_students_tests(seed):
    slopes = np.random.default_rng(seed).normal(size=10)
    X = np.column_stack([np.ones(10), np.arange(10) < 5])
    units = RandomSlopes(1e4 * X[:, :, None] * X[:, None], 1e4 * X * slopes[:, None])
    for columns, expected in (
        ([0], stats.ttest_1samp(slopes, 0)),
        ([0, 1], stats.ttest_ind(slopes[:5], slopes[5:])),
    ):
        coef, variance = units.estimate(np.array(columns))
        scatter, freedom = units.scatter(np.array(columns), np.array(columns[-1:]))
        statistic = coef[-1] / np.sqrt(scatter * variance[-1, -1])
        assert_allclose([statistic, freedom], [expected.statistic, expected.df], rtol=1e-5)


def test_spatstats_hyperframe_gives_what_mppm_does():
    file = FIXTURES / "replicated.rda"
    points = pp.read_points(file, layer="plots")
    slope, error = pp.read_points(file, layer="mppm").xy[0]
    model = pp.fit(points, file, **PLAIN)
    assert model.coef_original["wet"] == pytest.approx(slope, abs=0.1 * error)
    assert model.replicates["replicate"].tolist() == ["east", "north", "south", "west"]
    assert "wet:soil" in pp.fit(points, file, compare="soil").evidence.index
    listed = pp.read_points(file, layer="patterns")
    assert_allclose(listed.xy, points.xy)
    assert [each.area for each in listed.windows.values()] == [1, 2, 3, 4]


def test_overlaid_slides_are_warned_of():
    maps = MAPS.query("patient == 'p0' and image == 1").drop(columns=IDS)
    assert any("give replicates='patient'" in note for note in pp.fit(CELLS, maps).warnings)
    quadrats = CELLS.drop(columns=IDS).assign(plot=CELLS["x"] // 20)
    assert not any("replicates=" in note for note in pp.fit(quadrats, maps).warnings)


@pytest.mark.parametrize(
    ("where", "words", "is_pooled"),
    [
        ({"patient": ["p1", "p3"]}, "Each 'image' counts as a unit", True),
        ({"patient": ["p1", "p3"], "image": 1}, "Each has its own field", False),
        ({"patient": "p1", "image": 1}, "only 1 value with points", False),
    ],
)
def test_with_few_units_the_answer_is_about_them_alone(where, words, is_pooled):
    model = pp.fit(pp.read_points(CELLS, where=where, replicates=IDS), MAPS)
    assert any(words in note and "about these alone" in note for note in model.warnings)
    assert model.coef_original["oxygen"] == pytest.approx(0.9, abs=0.25)
    assert ("the spread between" in model.summary().facts["Clustering"]) == is_pooled


def test_units_with_few_or_no_points():
    rank = CELLS.groupby("patient").cumcount()
    most = CELLS["patient"].map({"p0": 0, "p2": 1, "p4": 2}).fillna(np.inf)
    model = pp.fit(pp.read_points(CELLS[rank < most], replicates=IDS), MAPS)
    assert model.selected == ["oxygen"]
    assert "4 replicates hold no points" in model.warnings[0]
    assert model.replicates.query("term == 'oxygen'")["points"].tolist()[1:4:2] == [1, 2]


def test_maps_and_windows_from_patterns_of_file_names(fit, tmp_path):
    for (patient, image), own in MAPS.groupby(IDS):
        (folder := tmp_path / patient).mkdir(exist_ok=True)
        for name in NAMES:
            values = own[name].to_numpy().reshape(GRID.shape)
            write_geotiff(Layer(name, GRID, values), folder / f"{name}_{image}.tif")
    maps = pp.read_covariates(tmp_path / "{patient}/*_{image}.tif", replicates=IDS)
    assert_allclose(pp.fit(POINTS, maps, compare="stage").coef[fit.coef.index], fit.coef, atol=1e-4)

    outlines = MAPS[IDS].drop_duplicates()
    shapes = [shapely.box(0, 0, 50 * image, 100) for image in outlines["image"]]
    windows = pp.read_window(geopandas.GeoDataFrame(outlines, geometry=shapes), replicates=IDS)
    inside = pp.read_points(CELLS.query("x < 50 * image"), replicates=IDS)
    reference = regression(MAPS.eval("x < 50 * image"))
    assert_allclose(
        pp.fit(inside, maps, windows, **PLAIN).coef_original[NAMES], reference.params[:3], atol=1e-5
    )


def tissue():
    """T cells lie near tumour cells, and take no notice of the B cells."""
    generator, images = np.random.default_rng(0), []
    for image in range(6):
        xy = generator.uniform(0, 100, (1500, 2))
        kinds = generator.choice(["tumour", "B", "other"], 1500, p=[0.02, 0.3, 0.68]).astype(object)
        near = KDTree(xy[kinds == "tumour"]).query(xy)[0]
        kinds[(kinds == "other") & (generator.random(1500) < 0.4 * np.exp(-0.1 * near))] = "T"
        images.append(pd.DataFrame(xy, columns=["x", "y"]).assign(image=image, type=kinds))
    return pd.concat(images, ignore_index=True)


def test_other_types_give_distances_within_each_replicate():
    table = tissue().query("not (image == 5 and type == 'tumour')")
    read = {
        k: pp.read_points(table, where={"type": k}, replicates="image")
        for k in ("T", "B", "tumour")
    }
    everyone = pp.read_points(table, replicates="image")
    model = pp.fit(read.pop("T"), read, background=everyone)
    assert model.evidence.query("selected").index.tolist() == ["tumour"]
    assert "1 of 6 replicates hold no 'tumour'" in model.warnings[0]
    # A B cell is not its own nearest one, or T cells would seem to shun them.
    assert abs(model.evidence.loc["B", "estimate"]) < 0.1


def test_dates_within_replicates(tmp_path):
    """The two images of a patient are taken as two years of one plot."""
    cube = MAPS.assign(year=2019 + MAPS["image"]).set_index(["patient", "year", "y", "x"])[NAMES]
    for patient, own in cube.groupby("patient"):
        xr.Dataset.from_dataframe(own.droplevel(0)).to_netcdf(tmp_path / f"{patient}.nc")
    table = CELLS.assign(year=2019 + CELLS["image"])
    points = pp.read_points(table, time="year", replicates="patient")
    model = pp.fit(points, tmp_path / "{patient}.nc", **PLAIN)
    assert_allclose(model.coef_original[NAMES], regression(COUNTS >= 0).params[:3], atol=1e-6)


@pytest.mark.parametrize(
    ("points", "maps", "options", "message"),
    [
        (CELLS, MAPS.query("patient != 'p3'"), {}, "nothing in .* replicates 'p3/1', 'p3/2'"),
        (CELLS, MAPS, {"compare": "x"}, "all the points of a replicate need the same group"),
        (CELLS, MAPS, {"compare": "grade"}, "has no column 'grade'"),
        (CELLS.assign(stage=CELLS["patient"] == "p0"), MAPS, {"compare": "stage"}, "only one"),
        (CELLS.query("patient < 'p3'"), MAPS, {"compare": "stage"}, "it takes 4"),
        (CELLS, MAPS, {"clustering": "thomas"}, "no one shape"),
        (CELLS, MAPS, {"background": pp.read_points(CELLS)}, "background with replicates="),
        (
            CELLS.assign(x=CELLS["x"] + 500 * (CELLS["patient"] == "p2")),
            MAPS,
            {},
            "'p2/1': .* outside",
        ),
    ],
)
def test_bad_input_is_named(points, maps, options, message):
    with pytest.raises(pp.InputError, match=message):
        pp.fit(pp.read_points(points, replicates=IDS), maps, **options)


def test_what_needs_replicates_or_one_plane_is_refused(fit):
    with pytest.raises(pp.InputError, match="points with replicates="):
        pp.fit(CELLS, MAPS.query("patient == 'p0' and image == 1"), compare="stage")
    with pytest.raises(pp.InputError, match="read with replicates="):
        pp.fit(CELLS, pp.read_covariates(MAPS, replicates=IDS))
    for call in (fit.predict, fit.simulate, fit.k_function):
        with pytest.raises(pp.InputError, match="its own coordinates"):
            call()


def test_maps_that_cannot_tell_recurring_images_apart_are_warned_of():
    model = pp.fit(POINTS, MAPS.query("patient == 'p0'").drop(columns="patient"))
    assert "different replicates share one part" in model.warnings[0]


@pytest.mark.parametrize("options", [{"method": "dantzig"}, {"curves": "all"}, {"goal": "predict"}])
def test_other_options_work_with_replicates(options):
    model = pp.fit(POINTS, MAPS, **options)
    assert "oxygen" in model.selected
    scores = model.validate(4)
    assert scores.loc["auc", "estimate"] > 0.6
    assert scores.loc["auc", "blocks"] == 8


def test_the_placebo_test_plots_and_saving(fit, tmp_path):
    assert fit.placebo(2).loc["power", "estimate"] >= 0.75
    fit.save(tmp_path / "fit.json")
    saved = pp.load(tmp_path / "fit.json")
    assert saved.summary() == fit.summary()
    pd.testing.assert_frame_equal(saved.replicates, fit.replicates)
    assert saved.plot("replicates").axes[0].get_title() == "oxygen"
    assert len(saved.plot("maps").axes) == 6
    one = MAPS.query("patient == 'p0' and image == 1").drop(columns=IDS)
    slope = np.polyfit(one["oxygen"], np.log(saved.predict(one).values.ravel()), 1)[0]
    assert slope == pytest.approx(fit.coef["oxygen"], rel=0.01)


def test_the_command_and_a_study_file(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = tissue().assign(arm=lambda rows: rows["image"] % 2)
    table.to_csv("cells.csv", index=False)
    flags = "--where type=T --replicates image --distance-to type=tumour --background cells.csv"
    assert main(["fit", "cells.csv", *flags.split(), "--compare", "arm", "--out", "out"]) == 0
    model = pp.load("out/fit.json")
    assert model.evidence["selected"].to_dict() == {"tumour": True, "tumour:arm": False}
    assert list(pd.read_csv("out/replicates.csv"))[:3] == ["image", "arm", "points"]
    assert "The replicates" in Path("out/report.html").read_text(encoding="utf-8")

    (tmp_path / "study.yaml").write_text(
        "points: {file: cells.csv, where: {type: T}, replicates: image}\n"
        "covariates: {distance_to: {type: tumour}}\n"
        "model: {background: cells.csv, compare: arm}\n"
    )
    study = read_study_file("study.yaml", root / "workflow/schemas/study.schema.yaml")
    write_groups(study, tmp_path)
    assert_allclose(study.study.fit(read_group(tmp_path, "all")[1]).coef, model.coef)


def test_groups_are_compared_on_a_distances_slope():
    maps = MAPS.assign(oxygen=5 - MAPS["oxygen"])
    evidence = pp.fit(POINTS, maps, distances="oxygen", compare="stage").evidence
    assert evidence.loc["oxygen", "form"] == "straight"
    assert evidence.loc["oxygen:stage", "verdict"] == "effect"
