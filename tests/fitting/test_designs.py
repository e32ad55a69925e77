"""Tallies, personal columns, and signs of a design that was not stated. All are synthetic."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import ppselect as pp
from builders import GRID, as_maps, intensity_from, random_fields
from ppselect.cli import main
from ppselect.files import write_geotiff
from ppselect.files.tables.ranges import parse_conditions
from ppselect.simulation.processes import poisson, thomas

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")

FIELDS = random_fields(names="ab")
MAPS = as_maps(FIELDS)


def places(count, generator):
    table = pd.DataFrame(generator.uniform((0, 0), (600, 400), (count, 2)), columns=["x", "y"])
    return table, FIELDS["a"].ravel()[GRID.locate(table.to_numpy())]


@pytest.fixture(scope="module")
def addresses():
    table, a = places(500, generator := np.random.default_rng(0))
    return table.assign(cases=generator.poisson(8 * np.exp(0.6 * a)))


@pytest.fixture(scope="module")
def people():
    """The old live where a is high, and only age and sex matter."""
    table, a = places(4000, generator := np.random.default_rng(0))
    age, sex = 50 + 8 * a + generator.normal(0, 10, 4000), generator.integers(1, 4, 4000)
    is_case = generator.logistic(size=4000) < -1.5 + 0.06 * (age - 50) + 0.8 * (sex == 2)
    return table.assign(age=age, group=sex, status=np.where(is_case, "case", "control"))


def split(table):
    return (pp.read_points(table, where={"status": status}) for status in ("case", "control"))


def test_a_tally_counts_as_that_many_points(addresses):
    points = pp.read_points(addresses, tally="cases")
    assert len(points) == addresses["cases"].sum()
    fit = pp.fit(points, MAPS, fdr=0.01)
    assert fit.selected == ["a"]
    assert fit.evidence.loc["a", "lower"] < 0.6 < fit.evidence.loc["a", "upper"]
    assert not any("fallback" in note or "tally=" in note for note in fit.warnings)


def test_an_undeclared_tally_is_warned_of(addresses):
    (note,) = (note for note in pp.fit(addresses, MAPS).warnings if "tally" in note)
    assert f"adds up to {addresses['cases'].sum():,}" in note
    assert pp.read_points(addresses.rename(columns={"cases": "dbh"})).notes == ()


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (-1, "row 3: the tally 'cases' is -1"),
        (0.5, "whole number"),
        ("few", "'few'"),
        (1e9, "adds up to"),
    ],
)
def test_a_bad_tally_is_named(addresses, value, message):
    table = addresses.astype({"cases": object})
    table.loc[3, "cases"] = value
    with pytest.raises(pp.InputError, match=message):
        pp.read_points(table, tally="cases")


def test_personal_columns_equal_a_logistic_regression(people):
    table = people.assign(
        age=people["age"].mask(people.index < 30), x=people["x"].mask(people.index % 97 == 0, -50)
    )
    cases, controls = split(table)
    options = {"method": "mle", "clustering": "none", "categorical": "group"}
    fit = pp.fit(cases, MAPS, background=controls, columns=["a", "age", "group"], **options)
    used = table.dropna().query("x > 0")
    a = FIELDS["a"].ravel()[GRID.locate(used[["x", "y"]].to_numpy())]
    X = np.column_stack([1 + 0 * a, a, used["age"], used["group"] == 2, used["group"] == 3])
    assert_allclose(
        fit.coef_original, sm.Logit(used["status"] == "case", X).fit(disp=0).params, atol=1e-6
    )
    assert any("have no value in 'age'" in note for note in fit.warnings)


def test_age_takes_the_place_of_a_map_that_goes_with_it(people, tmp_path):
    cases, controls = split(people)
    assert "a" in pp.fit(cases, MAPS, background=controls).selected
    fit = pp.fit(cases, MAPS, background=controls, columns=["a", "age"], fdr=0.01)
    assert fit.selected == ["age"]
    assert fit.coef_original["age"] == pytest.approx(0.06, abs=0.01)
    fit.save(tmp_path / "fit.json")
    with pytest.warns(pp.PPSelectWarning, match="for their average"):
        mapped = pp.load(tmp_path / "fit.json").predict(MAPS)
    assert_allclose(mapped, fit.predict(people[["age"]].mean().to_frame().T).iloc[0], rtol=1e-6)


def test_a_personal_column_needs_a_background_that_has_it(people):
    cases, controls = split(people)
    with pytest.raises(pp.InputError, match="'age' is a column of the points"):
        pp.fit(cases, MAPS, columns=["a", "age"])
    with pytest.raises(pp.InputError, match="has no column 'age'"):
        pp.fit(cases, MAPS, columns=["a", "age"], background=controls.xy)


def test_the_command_takes_tallies_and_personal_columns(people, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    people.assign(n=2).to_csv("people.csv", index=False)
    write_geotiff(MAPS["a"], "a.tif")
    words = (
        "fit people.csv --where status=case age>=30 --tally n --covariates a.tif --out out --quiet "
    )
    words += "--background people.csv --background-where status=control "
    words += "--columns a age group --categorical group"
    main(words.split())
    fit = pp.load("out/fit.json")
    assert (
        fit.summary()
        .facts["Points"]
        .startswith(str(2 * len(people.query("status == 'case' and age >= 30"))))
    )
    assert fit.statistics["background"] == 2 * (people["status"] == "control").sum()
    assert fit.evidence.loc["group", "form"] == "levels"


def two_types(slopes, process):
    patterns = [process(intensity_from(slope * FIELDS["a"], 600)) for slope in slopes]
    tables = (pd.DataFrame(xy, columns=["x", "y"]) for xy in patterns)
    return pd.concat([table.assign(type=name) for table, name in zip(tables, "PQ", strict=True)])


def test_pooled_types_that_differ_are_warned_of():
    generator = np.random.default_rng(0)
    table = two_types((0.6, -0.6), lambda intensity: poisson(intensity, generator))
    assert any("'P' lies at higher 'a' than 'Q'" in note for note in pp.fit(table, MAPS).warnings)
    assert pp.fit(pp.read_points(table, where={"type": "P"}), MAPS).warnings == []


def test_types_that_only_cluster_apart_are_not_warned_of():
    generator = np.random.default_rng(0)
    for _ in range(8):
        table = two_types((0.3, 0.3), lambda intensity: thomas(intensity, 1e-4, 8, generator))
        assert not any("pooled" in note for note in pp.fit(table, MAPS).warnings)


TREES = pd.DataFrame(
    {
        "x": range(5),
        "y": 0.0,
        "dbh": [9, 100, 250, np.nan, 30],
        "class": ["<10", ">100", ">100", "", "10..50"],
        "date": ["2019-12-31 23:30", "2020-01-01", "2020-03-31 10:00", "2020-04-01", ""],
    }
)


@pytest.mark.parametrize("parsed", [False, True])
@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ({"dbh": ">= 100"}, [1, 2]),
        ("dbh > 100", [2]),
        ({"dbh": [">9", "<250"]}, [1, 4]),
        ({"dbh": ["30..100", 250]}, [1, 2, 4]),
        ({"dbh": slice(None, 30)}, [0, 4]),
        ({"class": ">100"}, [1, 2]),
        ({"date": 2020}, [1, 2, 3]),
        ({"date": "2020-03"}, [2]),
        ({"date": "2020-01..2020-03"}, [1, 2]),
        ({"date": "2019-12-31 to 2020-01-01"}, [0, 1]),
        ({"date": "> 2020-03"}, [3]),
        ({"date": "< 2020"}, [0]),
    ],
    ids=str,
)
def test_where_takes_ranges_of_numbers_and_dates(where, rows, parsed):
    table = TREES.assign(date=pd.to_datetime(TREES["date"], format="ISO8601")) if parsed else TREES
    assert pp.read_points(table, where=where).xy[:, 0].tolist() == rows


def test_a_column_may_have_a_comparison_in_its_name():
    where = parse_conditions(["dbh>10cm=yes", "dbh>=100", "class=>100"])
    assert where == {"dbh>10cm": ["yes"], "dbh": [">=100"], "class": [">100"]}


def test_a_range_of_words_is_refused():
    with pytest.raises(pp.InputError, match="no row with '> 5' in column 'class'"):
        pp.read_points(TREES, where={"class": "> 5"})
