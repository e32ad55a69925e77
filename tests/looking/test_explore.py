"""`explore` gives the right figures, and shows the mistakes that `fit` would refuse or miss."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy.stats import skew

import ppselect as pp
from ppselect.inference.procedures.choice import prepare
from ppselect.options import Options
from ppselect.report.looking.sections import data_overview

pytestmark = [
    pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning"),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]
PLOT = (0, 1000, 0, 500)


def shifted(maps, east):
    layer = maps["tail"]
    return [maps["east"], maps["both"], replace(layer, grid=replace(layer.grid, x0=east))]


def test_the_figures_are_those_of_the_windows_cells(maps, trees):
    look = pp.explore(trees, maps, (0, 600, 0, 500))
    cells = pd.DataFrame({name: maps[name].values[:, :60].ravel() for name in look.correlations})
    assert_allclose(look.correlations, cells.corr(), atol=1e-9)
    assert_allclose(look.covariates["skewness"][:3], skew(cells), atol=1e-9)
    assert_allclose(look.covariates[["min", "max"]][:3].T, [cells.min(), cells.max()])
    inside = trees["x"][trees["x"] <= 600]
    at_points = look.covariates.loc["east", "median_at_points"]
    assert at_points == pytest.approx(inside.median(), abs=10)
    assert look.findings[0].startswith(f"{400 - len(inside)} of 400 points lie outside the window.")
    assert "sand (80%)" in repr(look)


def test_a_shifted_map_is_named_and_its_lost_points_are_marked(maps, trees):
    look, lost = pp.explore(trees, shifted(maps, 300), PLOT), trees[trees["x"] < 300]
    assert look.covariates["lost"].tolist() == [0, 0, len(lost)]
    assert_allclose(look.covariates["no_data"], [0, 0, 0.3])
    assert "lies 300 m to the east" in look.findings[1]
    fit = pp.fit(trees, shifted(maps, 300), PLOT, clustering="none")
    assert fit.expected_count() == pytest.approx(400 - len(lost))
    ax = look.plot("tail").axes[0]
    assert ax.get_title() == f"tail\nno value at {len(lost)} of 400 points"
    assert sorted(ax.collections[-1].get_offsets()[:, 0]) == sorted(lost["x"])


@pytest.mark.parametrize("window", [PLOT, None])
def test_a_map_that_misses_every_point_is_shown_beside_them(maps, trees, window):
    with pytest.raises(pp.InputError):
        pp.fit(trees, shifted(maps, 5000), window)
    look = pp.explore(trees, shifted(maps, 5000), window)
    assert look.covariates.loc["tail", "lost"] == 400
    assert "The map spans x 5000 to 6000" in " ".join(look.findings)
    assert look.correlations.loc["east", "both"] > 0.8
    left, right = look.plot("tail").axes[0].get_xlim()
    assert left < 0 and right > 6000
    assert look._repr_html_().count("<img") == 3


def test_swapped_axes_are_shown_and_not_refused(maps, trees):
    layers = [replace(each, grid=replace(each.grid, y0=4e6)) for each in maps.values()]
    look = pp.explore(trees.assign(x=trees["y"] + 4e6, y=trees["x"]), layers)
    assert "x and y swapped" in look.findings[0]
    assert (look.covariates["lost"] == 400).all()
    look.plot().canvas.draw()


def test_dead_trees_are_told_until_they_are_filtered_out(maps, trees):
    trees = trees.drop(columns="year")
    look = pp.explore(trees, maps)
    assert look.columns["values"].to_dict() == {
        "status": "alive (300), dead (100)",
        "dbh": "10 to 409, median 209.5",
    }
    assert len(look.findings) == 1 and "dead (100)" in look.findings[0]
    assert not pp.explore(pp.read_points(trees, where={"status": "alive"}), maps).findings


def test_columns_of_any_type_are_told(maps, trees):
    odd = {"tags": [["a"], ["b"]] * 200, "seen": True, "day": pd.Timestamp("2020-01-02")}
    columns = pp.explore(trees.assign(**odd, blank=None), maps).columns
    told = ["['a'] (200), ['b'] (200)", "True (400)", "2020-01-02 (400)", ""]
    assert columns.loc[[*odd, "blank"], "values"].tolist() == told
    assert columns.loc["blank", "empty"] == 400


def test_dated_points_meet_their_own_maps(yearly, trees):
    trees.loc[:9, "year"] = 1990
    look = pp.explore(pp.read_points(trees, time="year"), yearly)
    assert look.findings[0].startswith("10 of 400 rows have a date with no map ('1990')")
    values = (trees["year"] - 2000 + trees["x"] // 100 / 10 + 0.05)[10:]
    expected = np.quantile(values, 0.5, method="inverted_cdf")
    assert look.covariates.loc["rain", "median_at_points"] == pytest.approx(expected)
    assert look.plot().axes[0].get_title() == "rain, 2001"


def test_lines_are_weighed_by_their_length(maps):
    geopandas = pytest.importorskip("geopandas")
    shapes = shapely.linestrings([[(0, 100), (900, 100)], [(0, 400), (100, 400)]])
    lines = geopandas.GeoDataFrame({"kind": ["road", "path"]}, geometry=shapes)
    xy = np.array([*((x, 401) for x in range(10, 90, 10)), (500, 99), (600, 99), (900, 300)])
    look = pp.explore(xy, maps, lines, columns=["east", "kind"])
    assert look.findings == ["1 of 11 points lie far from the lines."]
    assert look.covariates.loc["east", "median"] == pytest.approx(400, abs=5)
    assert re.search(r"road \(90%\) +path \(80%\)", repr(look))
    assert len(look.plot().axes) == 2


@pytest.mark.parametrize("located", [True, False])
def test_counts_weigh_their_places(located):
    table = pd.DataFrame(
        {"damp": [0.5, 1.5, 2.5, np.nan], "n": [0, 1, 9, 2], "people": [9, 1, 1, 1]}
    )
    table = table.assign(x=[0, 1, 2, 3], y=[0, 1, 0, 1]) if located else table
    look = pp.explore(pp.read_counts(table, "n"), offset="people")
    row = look.covariates.loc["damp", ["median", "median_at_points", "no_data", "lost"]]
    assert row.tolist() == [0.5, 2.5, 0.25, 1]
    assert len(look.plot().axes) == 2 + located


def test_a_background_takes_the_windows_place(maps, trees):
    sites = trees.assign(x=trees["x"] / 10, dbh=0.5 + trees["dbh"] % 7)
    on_maps = pp.explore(trees, maps, background=sites, columns=["east", "dbh"])
    in_tables = pp.explore(trees, background=sites, columns=["dbh"])
    assert on_maps.covariates.loc["east", "median"] == 75
    for look in (on_maps, in_tables):
        assert look.covariates.loc["dbh", ["median", "median_at_points"]].tolist() == [3.5, 209]
        assert "dbh" not in look.columns.index
        look.plot().canvas.draw()


def test_replicates_are_pooled_and_the_troubled_one_is_drawn_first(maps, trees):
    trees.loc[0, "x"] = 1200
    look = pp.explore(pp.read_points(trees, replicates="status"), maps, PLOT)
    assert "1 of 400 points lie outside the window. The replicate 'dead'" in look.findings[0]
    assert [ax.get_title() for ax in look.plot("tail").axes] == ["tail, in dead", "tail, in alive"]
    with pytest.raises(pp.InputError, match="'gone'"):
        look.plot(replicate="gone")


def test_points_alone_are_sent_to_their_own_plot(trees):
    with pytest.raises(pp.InputError, match=r"read_points\(source\).plot"):
        pp.explore(trees)


def cells_of(page, name):
    row = re.search(rf"<tr><td[^>]*>{name}</td>(.*?)</tr>", page)[1]
    return re.findall(r"<td[^>]*>(.*?)</td>", row)[1:]


@pytest.mark.parametrize("kind", ["area", "offset", "background", "counts"])
def test_a_reports_short_form_agrees_with_explore(maps, trees, kind):
    points = pp.read_counts(trees, "dbh") if kind == "counts" else trees
    sites = trees.assign(x=1000 - trees["x"]) if kind == "background" else None
    options = {"offset": "both"} if kind == "offset" else {}
    page = data_overview(prepare(points, maps, None, sites, Options(**options)).analysis)
    whole = pp.explore(points, maps, background=sites, **options)._repr_html_()
    for name in (r"Easting \(m\)", "tail", "soil"):
        assert cells_of(page, name) == cells_of(whole, name)
    assert "alive (300), dead (100)" in page
