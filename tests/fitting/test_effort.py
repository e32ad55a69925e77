"""Repeated passes, dated lines and junctions, on synthetic transects and streets."""

import tracemalloc
import warnings

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import statsmodels.formula.api as smf
import xarray as xr
from numpy.testing import assert_allclose

import ppselect as pp

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")
PLAIN = {"method": "mle", "clustering": "none"}
CENTRES = np.arange(40) + 0.5


def transects(rows, **columns):
    """From west to east through these rows of cells, with sightings at one rate on every pass."""
    rng = np.random.default_rng(0)
    lines = [shapely.LineString([(0, row + 0.5), (40, row + 0.5)]) for row in rows]
    effort = geopandas.GeoDataFrame(columns | {"n": rng.poisson(8, len(rows))}, geometry=lines)
    seen = pd.DataFrame(columns | {"y": rows + 0.5}).loc[effort.index.repeat(effort["n"])]
    return effort, seen.assign(x=rng.uniform(0, 40, len(seen)))


def test_every_pass_counts():
    rows = np.arange(40).repeat(np.where(np.arange(40) < 20, 8, 2))
    effort, seen = transects(rows)
    depth = pp.read_covariates({"depth": np.tile(CENTRES, (40, 1)).T}, extent=(0, 40, 0, 40))
    reference = smf.poisson("n ~ depth", effort.assign(depth=rows + 0.5)).fit(disp=0)
    fit = pp.fit(seen, depth, effort, **PLAIN)
    assert fit.coef_original["depth"] == pytest.approx(reference.params["depth"], abs=1e-7)
    assert not pp.fit(seen, depth, effort).selected
    assert pp.fit(seen, depth, pp.read_window(effort, repeats="duplicates")).selected


@pytest.mark.parametrize("is_reversed", [False, True])
def test_lines_listed_twice_count_once_unless_the_user_says(is_reversed):
    once = transects(np.arange(10))[0]
    twice = pd.concat([once, once.set_geometry(once.reverse()) if is_reversed else once])
    assert pp.read_window(twice).lengths.sum() == 400
    assert any("only listed twice" in note for note in pp.read_window(twice).notes) != is_reversed
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert pp.read_window(twice, repeats="passes").lengths.sum() == 800


@pytest.mark.parametrize("time", [None, "date"])
def test_a_line_meets_only_the_map_of_its_own_date(time):
    """The warm water moves north, and the ship follows it."""
    months, month = pd.date_range("2021-01", periods=4, freq="MS"), np.arange(4).repeat(16)
    rows = 8 * month + np.tile(np.arange(16), 4)
    sst = -np.abs(CENTRES - 8 * np.arange(1, 5)[:, None])
    series = xr.DataArray(
        sst[..., None].repeat(40, 2), {"time": months, "y": CENTRES, "x": CENTRES}, name="sst"
    )
    effort, seen = transects(rows, date=months[month])
    reference = smf.poisson("n ~ sst + C(date)", effort.assign(sst=sst[month, rows])).fit(disp=0)
    fit = pp.fit(
        pp.read_points(seen, time="date"), series, pp.read_window(effort, time=time), **PLAIN
    )
    assert fit.coef_original["sst"] == pytest.approx(reference.params["sst"], abs=1e-7)
    assert fit.expected_count() == pytest.approx(len(seen))


def test_the_year_in_which_a_street_was_built_is_not_when_it_was_searched():
    streets, seen = transects(np.arange(40))
    streets = streets.assign(year=1982 + np.arange(40), lanes=np.arange(40) % 3)
    fit = pp.fit(
        pp.read_points(seen.assign(date="2021-06-01"), time="date"),
        window=streets,
        columns=["lanes"],
    )
    assert fit.expected_count() == pytest.approx(len(seen))


def test_a_point_at_a_junction_belongs_to_all_its_arms():
    nodes = np.indices((6, 6)).reshape(2, -1).T * 10.0
    arms = [
        shapely.LineString([node - step, node + step]) for step in 4 * np.eye(2) for node in nodes
    ]
    streets = geopandas.GeoDataFrame({"is_avenue": np.arange(72) // 36}, geometry=arms)
    fit = pp.fit(
        np.vstack([nodes, nodes + np.array([0, 1]), nodes + np.array([1, 0])]),
        window=streets,
        **PLAIN,
    )
    assert_allclose(fit.coef_original["is_avenue"], 0, atol=1e-8)


def daily_fires(days, by_day):
    rng, dates, centres = (
        np.random.default_rng(0),
        pd.date_range("2010", periods=days),
        CENTRES[:20],
    )
    danger = by_day * rng.normal(size=(days, 1, 1)) + rng.normal(size=(days, 20, 20))
    table = pd.DataFrame(rng.uniform(0, 20, (5 * days, 2)), columns=["x", "y"])
    fires = pp.read_points(table.assign(date=dates.repeat(5)), time="date")
    return fires, xr.DataArray(danger, {"time": dates, "y": centres, "x": centres}, name="danger")


def test_a_map_that_varies_mostly_by_day_gets_its_reason():
    fires, danger = daily_fires(30, 3)
    share = float(danger.mean(["x", "y"]).var() / danger.var())
    (note,) = pp.fit(fires, danger).warnings
    assert note.startswith(f"{share:.0%} of the variance of 'danger' lies between periods")


@pytest.mark.parametrize("season", [0, 1])
def test_memory_is_in_proportion_to_the_days(season):
    """Ten years must fit in 2 GB, also where each place has an annual wave of its own."""
    fires, danger = daily_fires(730, 0)
    turns = np.arange(730)[:, None, None] / 365 + np.arange(20)[:, None] / 20
    danger += season * np.cos(2 * np.pi * turns)
    tracemalloc.start()
    try:
        pp.fit(fires, danger)
        assert tracemalloc.get_traced_memory()[1] < 2e9 / 5
    finally:
        tracemalloc.stop()
