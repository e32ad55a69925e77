"""Dated points, and maps that change. All are synthetic."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import statsmodels.api as sm
import xarray as xr
from numpy.testing import assert_allclose

import ppselect as pp
from builders import GRID, as_maps, intensity_from, random_fields
from ppselect.cli import main
from ppselect.files import write_geotiff
from ppselect.files.text.dates import parse_dates
from ppselect.geometry.maps import Layer
from ppselect.own.groups import read_group, write_groups
from ppselect.own.study_file import read_study_file
from ppselect.simulation.processes import poisson, thomas

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")

MONTHS = pd.date_range("2020-01-01", periods=6, freq="MS")
SEASON = np.array([0, 1, 2, 3, 1, -1])
DRYNESS = np.array([*random_fields(1, "abcdef").values()]) + SEASON[:, None, None]
FIXED = random_fields(2, ["slope", "noise"])
PLAIN = {"method": "mle", "clustering": "none"}


def over_time(values, times=MONTHS, name="dryness"):
    return xr.DataArray(values, {"time": times, "y": GRID.y, "x": GRID.x}, name=name)


def events(draw):
    """The wettest month has the most, so that the seasons alone would give the wrong sign."""
    generator, tables = np.random.default_rng(0), []
    for month, dryness, season in zip(MONTHS, DRYNESS, SEASON, strict=True):
        xy = draw(0.8 * dryness - 0.4 * FIXED["slope"], 300 - 70 * season, generator)
        days = pd.to_timedelta(generator.integers(month.days_in_month, size=len(xy)), "D")
        tables.append(pd.DataFrame(xy, columns=["x", "y"]).assign(date=month + days))
    return pd.concat(tables, ignore_index=True)


FIRES = events(lambda predictor, count, rng: poisson(intensity_from(predictor, count), rng))
POINTS = pp.read_points(FIRES, time="date")
MAPS = [over_time(DRYNESS), as_maps(FIXED)]
MONTH_OF, CELL_OF = FIRES["date"].dt.month.to_numpy() - 1, GRID.locate(POINTS.xy)


@pytest.fixture(scope="module")
def fit():
    return pp.fit(POINTS, MAPS, fdr=0.01)


def glm(counts, month, cells, family, **options):
    columns = [DRYNESS.reshape(6, -1)[month, cells], *(e.ravel()[cells] for e in FIXED.values())]
    return sm.GLM(counts, np.column_stack([*columns, np.eye(6)[month]]), family, **options).fit()


def assert_same_slopes(model, reference):
    table = model.table().loc[["dryness", "slope", "noise"]]
    assert_allclose(table["estimate_original"], reference.params[:3], atol=1e-6)
    assert_allclose(table["std_error_original"], reference.bse[:3], rtol=1e-4)


def test_each_point_meets_the_map_of_its_own_month(fit):
    assert list(fit.evidence.index) == ["dryness", "slope", "noise"]
    assert fit.selected == ["dryness", "slope"]
    assert_allclose(fit.coef_original[["dryness", "slope"]], [0.8, -0.4], atol=0.08)
    assert not fit.warnings
    assert "6 with points, from 2020-01 to 2020-06" in fit.summary()


def test_the_mle_is_a_poisson_regression_with_an_intercept_for_each_month():
    month, cells = np.divmod(np.arange(6 * GRID.size), GRID.size)
    counts = np.bincount(MONTH_OF * GRID.size + CELL_OF, minlength=len(cells))
    reference = glm(counts, month, cells, sm.families.Poisson())
    model = pp.fit(POINTS, MAPS, **PLAIN)
    assert_same_slopes(model, reference)
    expected = reference.mu.reshape(6, *GRID.shape) / GRID.cell_area
    assert_allclose(model.predict(time="2020-03-31").values, expected[2], rtol=1e-5)
    assert_allclose(model.predict(MAPS, time="2020-03").values, expected[2], rtol=1e-5)
    assert_allclose(model.predict().values, expected.sum(axis=0), rtol=1e-5)


def test_a_dated_background_gives_a_logistic_regression_within_months():
    generator = np.random.default_rng(1)
    xy, month = generator.uniform((0, 0), (600, 400), (3000, 2)), generator.integers(7, size=3000)
    table = pd.DataFrame(xy, columns=["x", "y"]).assign(month=[f"2020-0{m + 1}" for m in month])
    model = pp.fit(POINTS, MAPS, background=pp.read_points(table, time="month"), **PLAIN)
    months, cells = np.append(MONTH_OF, month[month < 6]), GRID.locate(xy[month < 6])
    is_point = np.arange(len(months)) < len(FIRES)
    assert_same_slopes(
        model, glm(is_point, months, np.append(CELL_OF, cells), sm.families.Binomial())
    )
    assert f"{(month == 6).sum()} of 3000 background sites" in model.warnings[0]

    undated = pp.fit(POINTS, MAPS, background=xy)
    assert undated.statistics["background"] == 3000
    assert undated.coef_original["dryness"] == pytest.approx(0.8, abs=0.12)


def test_an_offset_and_a_category_may_change_too():
    people, cover = np.exp(0.8 * DRYNESS), np.where(DRYNESS > 1.5, 7, 3)
    maps = [over_time(people, name="people"), over_time(cover, name="cover"), as_maps(FIXED)]
    model = pp.fit(POINTS, maps, offset="people", categorical="cover", **PLAIN)
    month, cells = np.divmod(np.arange(6 * GRID.size), GRID.size)
    counts = np.bincount(MONTH_OF * GRID.size + CELL_OF, minlength=len(cells))
    X = np.column_stack([cover.ravel() == 7, *(e.ravel()[cells] for e in FIXED.values())])
    X = np.hstack([X, np.eye(6)[month]])
    reference = sm.GLM(counts, X, sm.families.Poisson(), exposure=people.ravel()).fit()
    assert_allclose(model.coef_original[["cover[7]", "slope"]], reference.params[:2], atol=1e-6)


def test_what_varies_only_in_time_is_named():
    season = over_time(np.broadcast_to(SEASON[:, None, None] * 1.5, DRYNESS.shape), name="heat")
    model = pp.fit(POINTS, [*MAPS, season])
    assert model.evidence.loc["heat", "verdict"] == "cannot tell"
    assert any("'heat' is the same throughout each period" in note for note in model.warnings)


def test_clusters_within_a_period_widen_the_tests():
    """Each month has its own clusters. A map that is new each month must not be taken for them."""
    generator, flat, errors = np.random.default_rng(0), intensity_from(0 * DRYNESS[0], 400), []
    for seed in range(8):
        tables = [
            pd.DataFrame(thomas(flat, 1e-4, 12, generator), columns=["x", "y"]).assign(date=month)
            for month in MONTHS
        ]
        fields = [random_fields(10 * seed + k, "abcdef") for k in range(6)]
        maps = [over_time([each[name] for each in fields], name=name) for name in "abcdef"]
        evidence = pp.fit(pp.read_points(pd.concat(tables), time="date"), maps).evidence
        errors += list(3.92 * evidence["estimate"] / (evidence["upper"] - evidence["lower"]))
    assert 0.5 < np.mean(np.square(errors)) < 1.5


def test_patterns_of_file_names(fit, tmp_path):
    for month, values in zip(MONTHS, DRYNESS, strict=True):
        for name in (
            f"dryness/{month:%Y}-{month.month}.tif",
            f"{month:%Y/%m}/dryness_{month:%b}.tif",
        ):
            (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
            write_geotiff(Layer("a", GRID, values), tmp_path / name)
    for source in (
        tmp_path / "dryness/{year}-{month}.tif",
        {"dryness": str(tmp_path / "dryness/2020-{month}.tif")},
        tmp_path / "{year}/*/dryness_{month}.tif",
    ):
        assert_allclose(pp.fit(POINTS, [source, MAPS[1]], fdr=0.01).coef, fit.coef, atol=1e-5)
    with pytest.raises(pp.InputError, match="No file matches"):
        pp.read_covariates(tmp_path / "rain/{year}.tif")
    with pytest.raises(pp.InputError, match=r"\{jahr\}, which is neither"):
        pp.read_covariates(tmp_path / "dryness/{jahr}-{month}.tif")


def test_yearly_and_monthly_maps_mix():
    two_years = pd.concat([FIRES, FIRES.assign(date=FIRES["date"] + pd.DateOffset(years=1))])
    climate = over_time(DRYNESS).rename(time="month").assign_coords(month=range(1, 7))
    yearly = over_time([FIXED["slope"], FIXED["noise"]], [2020, 2021], "cover").rename(time="year")
    model = pp.fit(pp.read_points(two_years, time="date"), [climate, yearly], **PLAIN)
    assert "12 with points, from 2020-01 to 2021-06" in model.summary()
    assert model.coef_original["cover"] == pytest.approx(-0.2, abs=0.07)


def test_dates_without_a_map_are_named():
    with pytest.raises(pp.InputError, match=r"no one map for \d+ of .* 2020-06-\d\d.*to 2020-05"):
        pp.fit(POINTS, over_time(DRYNESS)[:5])
    with pytest.raises(pp.InputError, match=r"such as 2020\..*Give finer dates"):
        pp.fit(pp.read_points(FIRES.assign(year=2020), time="year"), MAPS)


def test_points_on_a_gap_in_their_own_month_are_counted():
    cloudy = DRYNESS.copy()
    cloudy[0, :, :30] = np.nan
    lost = np.count_nonzero((MONTH_OF == 0) & (FIRES["x"] < 300))
    model = pp.fit(POINTS, over_time(cloudy))
    assert f"{lost} of {len(FIRES)} points have no data in 'dryness'" in model.warnings[0]
    assert model.expected_count() == pytest.approx(len(FIRES) - lost)


def test_unstated_and_unused_dates_are_warned_of():
    assert "give time='date'" in pp.fit(FIRES, MAPS).warnings[0]
    assert not any("time=" in note for note in pp.fit(POINTS.xy, MAPS).warnings)
    assert "dates are not used" in pp.fit(POINTS, MAPS[1]).warnings[0]
    apart = as_maps({f"rain_2020-0{k + 1}": each for k, each in enumerate(DRYNESS)})
    assert "one pattern of file names" in pp.fit(POINTS, apart).warnings[0]


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["2020", "2020-3", "2020/03/04", "20200304"], ["2020", "2020-03", *["2020-03-04"] * 2]),
        (["2020-03-04T23:30:00-05:00", "2020-03-04 01:00"], ["2020-03-04"] * 2),
        (["4/3/2020", "13/3/2020"], ["2020-03-04", "2020-03-13"]),
        (["4/3/2020 11:05:00 PM", "3/13/2020"], ["2020-04-03", "2020-03-13"]),
        (["4.3.2020", "4 Mar 2020", "March 4, 2020", "04MAR2020"], ["2020-03-04"] * 4),
        (["2020-03-04/2020-03-06", "03/2020"], ["2020-03-04..2020-03-06", "2020-03"]),
        (["43831", "2020.5", "2020-02-30", "4/3/20", "soon", "7"], ["None"] * 6),
    ],
)
def test_dates_as_people_write_them(texts, expected):
    assert list(map(str, parse_dates(texts))) == expected


def test_bad_dates_are_named():
    table = FIRES[:3].assign(date=["1/2/2020", "3/4/2020", ""])
    with pytest.raises(pp.InputError, match="whether the day or the month comes first"):
        pp.read_points(table, time="date")
    with pytest.raises(pp.InputError, match=r"row 1: '43831' in column 'date' is not a date"):
        pp.read_points(table.assign(date=["2020", "43831", "2021"]), time="date")
    points = pp.read_points(table.assign(date=["2020", "", "2021"]), time="date")
    assert (len(points), points.notes) == (2, ("The data frame: left out 1 row with no 'date'.",))


@pytest.mark.parametrize(
    "options",
    [{"method": "dantzig"}, {"curves": "all"}, {"goal": "predict"}, {"clustering": "none"}],
)
def test_other_options_work_with_dates(options):
    model = pp.fit(POINTS, MAPS, **options)
    assert {"dryness", "slope"} <= set(model.selected)
    assert model.validate(3, 12).loc["auc", "estimate"] > 0.7


def test_the_placebo_test_and_what_is_refused(fit):
    assert fit.placebo(2).loc["power", "estimate"] >= 0.75
    with pytest.raises(pp.InputError, match="not offered with dates"):
        pp.fit(POINTS, MAPS, engine="reference", clustering="none")
    with pytest.raises(pp.InputError, match="Choose a date with time="):
        fit.predict(MAPS)


def test_a_saved_fit_predicts_any_period(fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    saved = pp.load(tmp_path / "fit.json")
    assert saved.summary() == fit.summary()
    assert_allclose(saved.predict(MAPS, time="2020-02").values, fit.predict(time="2020-02").values)
    later = [over_time(DRYNESS, MONTHS + pd.DateOffset(years=9)), MAPS[1]]
    with pytest.warns(pp.PPSelectWarning, match="assumes an average period"):
        ratio = saved.predict(later, time="2029-02").values / fit.predict(time="2020-02").values
    assert np.ptp(ratio) < 1e-6 * ratio.mean()
    with pytest.raises(pp.InputError, match="holds no covariates"):
        saved.predict(time="2020-02")


def test_dated_points_on_lines():
    """One street runs through the middle of each row of cells, so the plane gives the same fit."""
    streets = geopandas.GeoDataFrame(
        geometry=[shapely.LineString([(0, y), (600, y)]) for y in GRID.y]
    )
    table = FIRES.assign(y=GRID.centres(CELL_OF)[:, 1])
    model = pp.fit(pp.read_points(table, time="date"), MAPS, streets, **PLAIN)
    assert_allclose(
        model.coef_original[1:], pp.fit(POINTS, MAPS, **PLAIN).coef_original[1:], atol=1e-6
    )
    pieces = model.predict(time="2020-04")
    assert pieces["length"] @ pieces["intensity"] == pytest.approx((MONTH_OF == 3).sum())


def test_the_command_and_a_study_file(fit, root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FIRES.to_csv("fires.csv", index=False)
    for month, values in zip(MONTHS, DRYNESS, strict=True):
        write_geotiff(Layer("a", GRID, values), f"dryness_{month:%Y%m}.tif")
    xr.Dataset(
        {k: (("y", "x"), v) for k, v in FIXED.items()}, {"y": GRID.y, "x": GRID.x}
    ).to_netcdf("fixed.nc")
    files = "dryness_{year}{month}.tif", "fixed.nc"
    assert (
        main(
            [
                "fit",
                "fires.csv",
                "--time",
                "date",
                "--covariates",
                *files,
                "--fdr",
                "0.01",
                "--out",
                "out",
            ]
        )
        == 0
    )
    assert_allclose(pp.load("out/fit.json").coef, fit.coef, atol=1e-5)

    text = f"points: {{file: fires.csv, time: date}}\ncovariates: {{files: {list(files)}}}\n"
    (tmp_path / "study.yaml").write_text(text + "model: {fdr: 0.01}")
    study = read_study_file("study.yaml", root / "workflow/schemas/study.schema.yaml")
    assert len(study.files) == 8
    write_groups(study, tmp_path)
    assert_allclose(study.study.fit(read_group(tmp_path, "all")[1]).coef, fit.coef, atol=1e-5)
