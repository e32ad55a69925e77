"""Counts by place, on synthetic districts and stations."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import statsmodels.formula.api as smf
import xarray as xr
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter
from scipy.optimize import minimize

import ppselect as pp
from ppselect.cli import main
from ppselect.own.groups import read_group, read_index, write_groups
from ppselect.own.study_file import read_study_file

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")
PLAIN = {"method": "mle", "clustering": "none"}
EXTENT = (0, 60, 0, 60)


def districts(seed=0, mean=30, spread=0.0, side=15):
    """Squares of width 4. Only `poverty` acts, with the slope 0.2."""
    rng, (x, y) = np.random.default_rng(seed), 4 * np.indices((side, side)).reshape(2, -1)
    table = pd.DataFrame(rng.normal(size=(len(x), 2)), columns=["poverty", "green"])
    table["expected"] = mean * rng.uniform(0.3, 1.7, len(x))
    risk = np.exp(0.2 * table["poverty"] + spread * rng.normal(size=len(x)))
    table["deaths"], table["name"] = (
        rng.poisson(table["expected"] * risk),
        table.index.map("D{}".format),
    )
    return geopandas.GeoDataFrame(table, geometry=shapely.box(x, y, x + 4, y + 4))


def laid_out(table, layout):
    if layout == "lines":
        return table.set_geometry(table.boundary)
    plain, centres = pd.DataFrame(table.drop(columns="geometry")), table.centroid
    return {"polygons": table, "table": plain, "stations": plain.assign(x=centres.x, y=centres.y)}[
        layout
    ]


def fit_to(table, *maps, count="deaths", offset="expected", **options):
    return pp.fit(pp.read_counts(table, count), *maps, offset=offset, **options)


def assert_as_in(fit, reference):
    table = fit.table().iloc[1:]
    assert_allclose(table["estimate_original"], reference.params[table.index], atol=1e-6)
    assert_allclose(table["std_error_original"], reference.bse[table.index], rtol=1e-5)


@pytest.mark.parametrize("layout", ["polygons", "lines", "stations", "table"])
def test_the_mle_is_a_poisson_regression(layout):
    table = districts(mean=1)
    assert (table["deaths"] == 0).mean() > 0.3
    reference = smf.poisson("deaths ~ poverty + green", table, exposure=table["expected"]).fit(
        disp=0
    )
    fit = fit_to(laid_out(table, layout), **PLAIN)
    assert list(fit.evidence.index) == ["poverty", "green"]
    assert_as_in(fit, reference)
    places = fit.predict()
    assert places["place"].tolist() == table["name"].tolist()
    assert_allclose(places["intensity"], reference.predict(), rtol=1e-6)
    assert_allclose(fit.predict(offset=False)["intensity"], places["rate"])
    assert ("geometry" in places) == (layout != "table")


def test_poisson_counts_keep_their_evidence():
    table = districts(mean=200)
    reference = smf.poisson("deaths ~ poverty", table, exposure=table["expected"]).fit(disp=0)
    row = fit_to(table).table().loc["poverty"]
    assert row["std_error_original"] == pytest.approx(reference.bse["poverty"], rel=0.25)
    assert row["estimate_original"] == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("layout", ["polygons", "table"])
def test_overdispersed_counts_get_the_error_of_their_levels(layout):
    """With so many deaths, the log rates are a linear regression with errors of 0.5."""
    fit = fit_to(laid_out(districts(mean=5000, spread=0.5), layout))
    assert_allclose(fit.table()["std_error"][["intercept", "poverty"]], 0.5 / 15, rtol=0.3)


@pytest.mark.parametrize("spread", [0, 0.2])
def test_more_deaths_give_more_evidence(spread):
    few, many = (fit_to(districts(mean=mean, spread=spread)).evidence for mean in (2, 200))
    assert many.loc["poverty", "p_value"] < few.loc["poverty", "p_value"] / 100


@pytest.mark.parametrize("layout", ["polygons", "table"])
def test_age_groups_share_their_districts_level(layout):
    rng, table = np.random.default_rng(1), districts(mean=500)
    levels = np.exp(0.4 * rng.normal(size=len(table)) + 0.2 * table["poverty"])
    ages = [
        table.assign(age=k, deaths=rng.poisson(table["expected"] * levels * 1.01**k))
        for k in range(6)
    ]
    fit = fit_to(laid_out(pd.concat(ages, ignore_index=True), layout))
    errors = fit.table()["std_error_original"]
    assert errors["poverty"] == pytest.approx(0.4 / 15, rel=0.3)
    # Contrasts between ages have only Poisson noise.
    assert errors["age"] == pytest.approx(1 / np.sqrt(fit.statistics["count"] * 35 / 12), rel=0.3)
    assert len(fit.predict()) == len(table)


def test_the_order_of_the_rows_does_not_matter():
    table = districts(spread=0.3)
    pd.testing.assert_frame_equal(
        fit_to(table).evidence, fit_to(table.sample(frac=1, random_state=0)).evidence, rtol=1e-6
    )


def test_each_year_has_its_own_intercept():
    table = pd.concat(
        [districts(k, mean=10 * 2**k).assign(year=2000 + k) for k in range(3)], ignore_index=True
    )
    reference = smf.poisson(
        "deaths ~ poverty + green + C(year)", table, exposure=table["expected"] ** 0
    ).fit(disp=0)
    fit = pp.fit(
        pp.read_counts(table, "deaths", time="year"), columns=["poverty", "green"], **PLAIN
    )
    assert_as_in(fit, reference)
    assert fit.expected_count() == pytest.approx(table["deaths"].sum())
    last, fitted = table[table["year"] == 2002], reference.predict()[table["year"] == 2002]
    assert_allclose(fit.predict(time=2002)["intensity"], fitted, rtol=1e-6)
    assert_allclose(fit.predict(last, time=2002), fitted, rtol=1e-6)
    with pytest.warns(pp.PPSelectWarning, match="average period"):
        fit.predict(last)


def test_regions_are_replicates():
    table = pd.concat([districts(k, side=8).assign(region=k) for k in range(6)], ignore_index=True)
    table.loc[table["region"] == 2, "deaths"] = 0
    fit = pp.fit(pp.read_counts(table, "deaths", replicates="region"), offset="expected")
    assert fit.coef_original["poverty"] == pytest.approx(0.2, abs=0.04)
    assert fit.replicates["region"].nunique() == 5
    assert any("say nothing: '2'" in note for note in fit.warnings)


class TestFinerMaps:
    rng = np.random.default_rng(2)
    fields = gaussian_filter(rng.normal(size=(3, 60, 60)), (0, 1.5, 1.5))
    towns, damp, noise = fields / fields.std()
    people, lights = np.exp(towns), 0.8 * towns + 0.6 * noise
    maps = pp.read_covariates(
        {"people": people, "damp": damp, "lights": lights}, extent=EXTENT, counts=["people"]
    )

    @staticmethod
    def summed(cells):
        return cells.reshape(15, 4, 15, 4).sum(axis=(1, 3)).T.ravel()

    table = districts().assign(deaths=rng.poisson(summed(people * np.exp(0.6 * damp))))

    def test_the_mle_maximises_the_likelihood_of_the_sums(self):
        def means(coef):
            return self.summed(
                self.people * np.exp(coef[0] + coef[1] * self.damp + coef[2] * self.lights)
            )

        best = minimize(
            lambda b: (means(b) - self.table["deaths"] * np.log(means(b))).sum(), [0, 0, 0]
        ).x
        fit = fit_to(self.table, self.maps, offset="people", **PLAIN)
        assert_allclose(fit.coef_original, best, atol=1e-4)
        assert_allclose(fit.predict()["intensity"], means(best), rtol=1e-3)

    def test_a_map_that_follows_the_people_is_not_selected(self):
        fit = fit_to(self.table, self.maps, offset="people")
        assert fit.selected == ["damp"]
        assert fit.coef_original["damp"] == pytest.approx(0.6, abs=0.06)
        assert fit.validate().loc["gain", "estimate"] > 0.05

    def test_a_line_sums_along_its_length_and_a_station_has_its_cell(self):
        rows, damp = np.arange(60), self.damp
        counts = np.random.default_rng(0).poisson(np.exp(0.6 * damp[:, :10]).sum(axis=1))
        lines = [shapely.LineString([(0, row + 0.5), (10, row + 0.5)]) for row in rows]
        options = {"offset": None, "columns": ["damp"], **PLAIN}
        fit = fit_to(
            geopandas.GeoDataFrame({"deaths": counts}, geometry=lines), self.maps, **options
        )
        intercept, slope = fit.coef_original
        assert_allclose(
            fit.predict()["intensity"], np.exp(intercept + slope * damp[:, :10]).sum(axis=1)
        )
        stations = pd.DataFrame({"x": 3.5, "y": rows + 0.5, "deaths": counts})
        reference = smf.poisson("deaths ~ damp", stations.assign(damp=damp[:, 3])).fit(disp=0)
        assert_as_in(fit_to(stations, self.maps, **options), reference)

    def test_each_year_meets_its_own_map(self):
        years = pd.to_datetime(["2020-01-01", "2021-01-01"])
        centres = np.arange(60) + 0.5
        damp = xr.DataArray(
            [self.damp, self.noise], {"time": years, "y": centres, "x": centres}, name="damp"
        )
        rng = np.random.default_rng(0)
        tables = [
            districts().assign(
                year=2020 + k, deaths=rng.poisson(self.summed(np.exp(k + 0.6 * each)))
            )
            for k, each in enumerate(damp.to_numpy())
        ]
        fit = pp.fit(pp.read_counts(pd.concat(tables), "deaths", time="year"), damp)
        assert fit.coef_original["damp"] == pytest.approx(0.6, abs=0.04)

    def test_a_place_with_no_data_is_named(self):
        damp = np.where(np.arange(60) < 5, np.nan, self.damp)
        fit = fit_to(self.table, pp.read_covariates({"damp": damp}, extent=EXTENT))
        assert len(fit.predict()) == 210
        assert_allclose(fit.predict()["exposure"], self.table["expected"][15:])
        assert any("15 of 225 rows" in note and "'damp'" in note for note in fit.warnings)


@pytest.mark.parametrize(
    "options", [{}, {"method": "dantzig"}, {"curves": "all"}, {"goal": "predict"}]
)
def test_a_saved_fit_predicts_the_same(tmp_path, options):
    fit = fit_to(districts(spread=0.2), **options)
    assert "poverty" in fit.selected
    fit.save(tmp_path / "fit.json")
    loaded = pp.load(tmp_path / "fit.json")
    assert str(loaded) == str(fit)
    for choice in ({}, {"field": True}, {"offset": False}):
        pd.testing.assert_frame_equal(loaded.predict(**choice), fit.predict(**choice))


def test_the_placebo_test_thins_the_counts():
    rates = fit_to(districts(mean=100, spread=0.2)).placebo(draws=3)["estimate"]
    assert rates["power"] == 1
    assert rates["false_rate"] < 1


def test_the_command_writes_a_map_of_the_places(tmp_path):
    districts().to_file(file := tmp_path / "districts.gpkg")
    flags = ["--count", "deaths", "--offset", "expected", "--validate", "--quiet"]
    assert main(["fit", str(file), *flags, "--out", str(tmp_path / "out")]) == 0
    written = geopandas.read_file(tmp_path / "out/intensity.gpkg")
    assert written.geometry.geom_equals(districts().geometry).all()
    assert_allclose(written["intensity"], fit_to(districts()).predict()["intensity"])
    assert "The places, coloured by" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"deaths": -1}, {}, "the count 'deaths' is -1"),
        ({"expected": 0}, {}, "the offset 'expected' is zero there"),
        ({"expected": -2}, {}, "must hold amounts that are zero or more"),
        ({}, {"count": "death"}, "'death'"),
        ({}, {"offset": "people"}, "offset names 'people'"),
        ({}, {"columns": ["deaths"]}, "is the count"),
        ({}, {"window": EXTENT}, "take no window"),
        ({}, {"background": np.ones((3, 2))}, "no window or background"),
        ({}, {"clustering": "thomas"}, "need single points"),
    ],
)
def test_bad_input_is_named(change, options, message):
    table = districts()
    for name, value in change.items():
        table.loc[3, name] = value
    with pytest.raises(pp.InputError, match=message):
        fit_to(table, **options)


def test_a_copy_of_the_count_is_named():
    table = districts()
    fit = fit_to(table.assign(total=table["deaths"] + 0.5, smr=table["deaths"] / table["expected"]))
    assert any("'total', 'smr' follows the count" in note for note in fit.warnings)


def test_age_groups_that_look_like_numbers_can_be_categories():
    table = pd.concat(
        [districts().assign(age=age) for age in ("Under.40", "40.59", "60.69", "70+")]
    )
    assert "age" in fit_to(table, categorical=["age"]).evidence.index


def test_places_with_no_names_keep_their_rows():
    table = districts().drop(columns="name").astype({"deaths": float})
    table.loc[3, "deaths"] = np.nan
    assert fit_to(table).predict()["place"].tolist() == table.index.drop(3).tolist()


def test_a_tally_points_to_read_counts_and_is_no_covariate():
    table = districts(mean=8, side=12).set_crs("EPSG:32617")
    with pytest.warns(pp.PPSelectWarning, match="read_counts"):
        points = pp.read_points(laid_out(table, "stations"), tally="deaths")
    assert len(points) == table["deaths"].sum()
    fit = pp.fit(
        points, pp.read_covariates(table, counts=["expected"], resolution=2), offset="expected"
    )
    assert list(fit.evidence.index) == ["poverty", "green"]


def test_a_census_grid_keeps_every_total():
    table = districts()[["expected", "geometry"]]
    people = pp.read_covariates(table, counts=["expected"], resolution=4)["expected"].values
    assert_allclose(people.T.ravel(), table["expected"])


@pytest.mark.parametrize("layout", ["polygons", "table"])
def test_rows_at_one_place_may_be_overdispersed_too(layout):
    table = pd.concat([districts(k, mean=2000, spread=0.3) for k in range(4)], ignore_index=True)
    fit = fit_to(laid_out(table, layout))
    # At best all 900 rows count alike. At worst only 675 contrasts do, with uneven weights.
    assert 0.9 * 0.3 / 30 < fit.table().loc["poverty", "std_error_original"] < 1.25 * 0.3 / 26


@pytest.mark.parametrize("size", [600, 6000])
def test_stations_along_a_coast_show_their_hidden_pattern(size):
    rng = np.random.default_rng(0)
    along = rng.uniform(0, 2 * np.pi, size)
    table = pd.DataFrame({"x": np.cos(along), "y": np.sin(along), "z": rng.normal(size=size)})
    table[["x", "y"]] *= 100 + rng.normal(0, 2, (size, 1))
    hidden = np.sin(9 * along) + 0.5 * rng.normal(size=size)
    fit = fit_to(
        table.assign(deaths=rng.poisson(30 * np.exp(hidden + 0.2 * table["z"]))), offset=None
    )
    row = fit.evidence.loc["z"]
    assert row["lower"] < 0.2 < row["upper"] < row["lower"] + 0.3
    factors = fit.predict(field=True)["intensity"] / fit.predict()["intensity"]
    assert np.corrcoef(np.log(factors), np.sin(9 * along))[0, 1] > 0.8


def test_a_study_file_carries_counts_to_each_groups_fit(tmp_path):
    table = pd.concat([districts(k).assign(cause=cause) for k, cause in enumerate("ab")])
    table.to_file(tmp_path / "districts.gpkg", index=False)
    text = "points: {file: districts.gpkg, count: deaths, by: cause}\nmodel: {offset: expected}\n"
    (tmp_path / "study.yaml").write_text(text)
    schema = Path(__file__).parents[2] / "workflow/schemas/study.schema.yaml"
    description, folder = read_study_file(tmp_path / "study.yaml", schema), tmp_path / "out/points"
    folder.mkdir(parents=True)
    write_groups(description, folder)
    fit = description.study.fit(read_group(folder, read_index(folder)["b"]["folder"])[1])
    pd.testing.assert_frame_equal(fit.predict(), fit_to(districts(1)).predict())
