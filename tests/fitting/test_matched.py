"""Matched sets, small strata and shared centres, on synthetic cases and controls."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import xarray as xr
from numpy.testing import assert_allclose
from scipy.special import expit, logit
from scipy.stats import ttest_1samp
from statsmodels.discrete.conditional_models import ConditionalLogit

import ppselect as pp
from ppselect.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")
PLAIN = {"method": "mle", "clustering": "none"}
COLUMNS = ["cover", "litter"]


def matched(size=2, cases=1, sets=150, slope=0.7, seed=0):
    """The sets differ in `cover`, and within one the rows with more of it are likelier cases."""
    rng = np.random.default_rng(seed)
    cover = 2 * rng.normal(size=(sets, 1)) + rng.normal(size=(sets, size))
    ranks = (-slope * cover - rng.gumbel(size=cover.shape)).argsort().argsort()
    xy = rng.uniform(0, 100, (sets, 1, 2)) + rng.normal(size=(sets, size, 2))
    table = pd.DataFrame(xy.reshape(-1, 2), columns=["x", "y"])
    columns = {"set": np.arange(sets).repeat(size), "used": (ranks < cases).astype(int).ravel()}
    return table.assign(**columns, cover=cover.ravel(), litter=rng.normal(size=len(table)))


def fit_to(table, maps=None, reading=None, **options):
    reading = {"matched": "set"} if reading is None else reading
    used, unused = (pp.read_points(table, where={"used": k}, **reading) for k in (1, 0))
    return pp.fit(used, maps, background=unused, **options)


def assert_conditional(fit, table, columns=COLUMNS):
    model = ConditionalLogit(table["used"], table[columns], groups=table["set"])
    reference, found = model.fit(method="newton", disp=0), fit.table().loc[columns]
    assert_allclose(found["estimate_original"], reference.params, atol=1e-6)
    assert_allclose(found["std_error_original"], reference.bse, rtol=1e-5)


@pytest.mark.parametrize(("size", "cases"), [(2, 1), (5, 1), (5, 4), (6, 3), (40, 12)])
def test_the_mle_is_the_conditional_logit(size, cases):
    table = matched(size, cases, sets=300 // size).sample(frac=1, random_state=0)
    assert_conditional(fit_to(table, **PLAIN), table)


def test_pairs_given_as_replicates_are_conditioned_on_too():
    table = matched(sets=60)
    assert_conditional(fit_to(table, reading={"replicates": "set"}, **PLAIN), table)


@pytest.mark.parametrize("options", [{}, {"method": "dantzig"}, {"curves": "all"}])
def test_the_search_finds_the_slope_within_sets(tmp_path, options):
    fit = fit_to(matched(3, sets=600), **options)
    assert fit.selected == ["cover"]
    assert fit.coef_original["cover"] == pytest.approx(0.7, abs=0.15)
    assert fit.validate().loc["auc", "estimate"] > 0.6
    fit.save(tmp_path / "fit.json")
    assert "conditional logistic" in str(fit) == str(pp.load(tmp_path / "fit.json"))


def test_incomplete_sets_and_what_was_matched_on_are_named():
    table = matched().assign(age=lambda rows: rows["set"] % 7)
    is_lost = table["set"].eq(5) & table["used"].eq(1) | table["set"].eq(8) & table["used"].eq(0)
    fit = fit_to(table[~is_lost], columns=[*COLUMNS, "age"], **PLAIN)
    assert_conditional(fit, table[~table["set"].isin([5, 8])])
    notes = " ".join(fit.warnings)
    assert "no case, and are left out: '5'" in notes
    assert "no control, and are left out: '8'" in notes
    assert "'age' is the same throughout each matched set" in notes


def test_both_tables_need_their_sets():
    table = matched()
    with pytest.raises(pp.InputError, match="both read with the same matched="):
        pp.fit(pp.read_points(table, matched="set"), background=pp.read_points(table))


def test_sets_nest_in_animals_that_have_no_coordinates():
    slopes = [1.5, -1, 1, -0.5, 0.8, -1.2]
    animals = [matched(4, slope=b, seed=k).assign(animal=k) for k, b in enumerate(slopes)]
    table = pd.concat(animals, ignore_index=True).drop(columns=["x", "y"])
    fit = fit_to(table, reading={"matched": "set", "replicates": "animal"}, method="mle")
    assert fit.evidence.loc["cover", "p_value"] == pytest.approx(
        ttest_1samp(slopes, 0).pvalue, abs=0.2
    )
    own = fit.replicates.query("term == 'cover'")["estimate"] / table["cover"].std()
    assert_allclose(own, slopes, atol=0.4)
    assert not any("numbered anew" in note for note in fit.warnings)
    assert any("replicates='animal'" in note for note in fit_to(table, columns=COLUMNS).warnings)


def test_animals_with_no_coordinates_are_replicates(tmp_path):
    slopes = [1.5, -1, 1.2, -0.5, 0.8, 1, -0.6, 0.9]
    animals = [matched(400, 100, 1, b, seed=k).assign(animal=k) for k, b in enumerate(slopes)]
    pd.concat(animals).drop(columns=["x", "y", "set"]).to_csv(tmp_path / "fixes.csv", index=False)
    fit = fit_to(tmp_path / "fixes.csv", reading={"replicates": "animal"})
    assert fit.evidence.loc["cover", "p_value"] > 0.1


def daily_maps(days):
    rng, centres = np.random.default_rng(0), np.arange(10) + 0.5
    dates = pd.date_range("2020-01-01", periods=days)
    return xr.DataArray(
        rng.normal(size=(days, 10, 10)), {"time": dates, "y": centres, "x": centres}, name="heat"
    )


@pytest.mark.parametrize("design", ["case-crossover", "one absence a day"])
def test_each_row_meets_the_map_of_its_own_date(design):
    rng, heat = np.random.default_rng(1), daily_maps(150)
    sets, cells = np.arange(150).repeat(2), rng.integers(10, size=(300, 2))
    day, reading = sets, {"time": "date"}
    if design == "case-crossover":
        day, cells = rng.integers(150, size=300), cells[sets]
        reading["matched"] = "set"
    values = heat.to_numpy()[day, cells[:, 1], cells[:, 0]]
    chosen = (values + rng.gumbel(size=300)).reshape(-1, 2).argmax(axis=1)
    table = pd.DataFrame(cells + 0.5, columns=["x", "y"]).assign(set=sets, date=heat.time[day])
    table["used"] = np.eye(2, dtype=int)[chosen].ravel()
    assert_conditional(fit_to(table, heat, reading, **PLAIN), table.assign(heat=values), ["heat"])


@pytest.mark.parametrize("days", [4, 60])
def test_an_undated_background_gives_one_answer_in_any_order(days):
    rng, heat = np.random.default_rng(2), daily_maps(days)
    chances = np.exp(0.5 * heat.to_numpy()).ravel()
    day, y, x = np.unravel_index(rng.choice(heat.size, 600, p=chances / chances.sum()), heat.shape)
    table = pd.DataFrame(
        {"x": x + rng.random(600), "y": y + rng.random(600), "date": heat.time[day]}
    )
    cases, sites = pp.read_points(table, time="date"), rng.uniform(0, 10, (1200, 2))
    first, second = (pp.fit(cases, heat, background=each) for each in (sites, sites[::-1]))
    pd.testing.assert_frame_equal(first.evidence, second.evidence, rtol=1e-4)
    assert first.coef_original["heat"] == pytest.approx(0.5, abs=0.12)
    assert first.statistics["background"] == 1200


def test_people_at_shared_centres_keep_their_own_evidence():
    rng = np.random.default_rng(3)
    table = pd.DataFrame(
        rng.uniform(0, 50, (30, 2))[rng.integers(30, size=4000)], columns=["x", "y"]
    )
    table["smoker"] = rng.integers(2, size=4000)
    table["used"] = (rng.random(4000) < expit(0.6 * table["smoker"] - 1)).astype(int)
    reference = smf.logit("used ~ smoker", table).fit(disp=0)
    row = fit_to(table, reading={}, columns=["smoker"]).table().loc["smoker"]
    assert row["estimate_original"] == pytest.approx(reference.params["smoker"], abs=0.01)
    by_centre = logit(table.groupby(["x", "smoker"])["used"].mean()).unstack()
    error = max(reference.bse["smoker"], (by_centre[1] - by_centre[0]).sem())
    assert row["std_error_original"] == pytest.approx(error, rel=0.1)


def test_the_command_reads_both_tables_with_their_sets(tmp_path):
    (table := matched()).to_csv(file := tmp_path / "pairs.csv", index=False)
    flags = (
        f"--where used=1 --background {file} --background-where used=0 --matched set --placebo 2"
    )
    flags += f" --method mle --clustering none --quiet --out {tmp_path / 'out'}"
    assert main(["fit", str(file), *flags.split()]) == 0
    assert_conditional(pp.load(tmp_path / "out/fit.json"), table)
