"""Effects that act only nearby, or with a direction, on synthetic patterns."""

import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import ppselect as pp
from builders import EXTENT, GRID, as_maps, intensity_from, random_fields
from ppselect.geometry.grid import Grid
from ppselect.simulation.processes import poisson

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")

SQUARE, SOURCE = (0, 10_000, 0, 10_000), np.array([3000, 4000])
FIELDS = random_fields()
ASPECT = np.degrees(np.arctan2(FIELDS["a"], FIELDS["b"])) % 360
# Slopes that face 30° hold 2.2 times the points of those that face 210°.
ON_SLOPES = poisson(
    intensity_from(np.log(2.2) / 2 * np.cos(np.radians(ASPECT - 30)), 3000),
    np.random.default_rng(0),
)


def cases_and_controls(seed, peak=10):
    """The odds are `peak` times as high at the source, and fade over 400 m."""
    generator = np.random.default_rng(seed)
    people = generator.uniform(0, 10_000, (100_000, 2))
    odds = 1 + (peak - 1) * np.exp(-((np.hypot(*(people - SOURCE).T) / 400) ** 2))
    return generator.choice(people, 1500, False, odds / odds.sum()), people[:6000] + 0.5


@pytest.fixture(scope="module")
def stack():
    return pp.read_covariates({"stack": shapely.Point(SOURCE)}, crs=32630, resolution=50)


def fit_near(stack, seed=0, peak=10, **options):
    cases, controls = cases_and_controls(seed, peak)
    return pp.fit(cases, stack, SQUARE, background=controls, **options)


@pytest.mark.parametrize("options", [{}, {"method": "dantzig"}, {"curves": "all"}], ids=str)
def test_a_point_source_is_found_with_its_range(stack, options):
    fit = fit_near(stack, **options)
    row = fit.evidence.loc["stack"]
    assert row[["verdict", "form"]].tolist() == ["effect", "near"]
    assert 200 < row["range"] < 800
    within = np.linspace(0, row["range"], 500)
    truth = np.exp(np.average(np.log1p(9 * np.exp(-((within / 400) ** 2))), weights=within))
    assert row["ratio_lower"] < truth < row["ratio_upper"]
    text = " ".join(fit.summary().split())
    assert "distance to stack: the odds are multiplied by" in text
    assert f"within {row['range']:.0f} m" in text


def test_a_source_is_not_cleared_while_few_live_near_it(stack):
    rows = pd.concat(fit_near(stack, seed, peak=1).evidence for seed in range(10))
    assert rows["selected"].sum() <= 3
    assert "little or no effect" not in set(rows["verdict"])
    assert "a near effect is not ruled out" in set(rows["note"])


def test_holding_out_the_source_gives_a_finite_loss():
    distance = np.hypot(GRID.x - 310, GRID.y[:, None] - 190)
    xy = poisson(intensity_from(3 * np.exp(-distance / 25), 4000), np.random.default_rng(0))
    fit = pp.fit(xy, as_maps({"well": distance}), distances="well")
    assert 0 < fit.validate(blocks=20).loc["gain", "estimate"] < 1


def test_a_steady_fall_with_distance_stays_a_line():
    distance = np.abs(GRID.x - 100) * np.ones((GRID.ny, 1))
    xy = poisson(intensity_from(-distance / 200, 2000), np.random.default_rng(0))
    river = pp.read_covariates({"river": shapely.LineString([(100, 0), (100, 400)])}, resolution=10)
    fit = pp.fit(xy, river, EXTENT)
    assert fit.selected == ["river"]
    assert fit.evidence.loc["river", "ratio"] == pytest.approx(np.exp(-1), rel=0.1)
    assert "fewer points further away" in fit.summary().answer[0]


@pytest.mark.parametrize("options", [{"method": "mle"}, {"clustering": "none"}], ids=str)
def test_the_mle_and_the_papers_method_keep_a_distance_straight(stack, options):
    fit = pp.fit(cases_and_controls(0)[0], stack, SQUARE, **options)
    assert fit.coef.index.tolist() == ["intercept", "stack"]
    assert fit.evidence.loc["stack", "verdict"] != "little or no effect"


def test_a_raster_of_distances_is_declared_or_warned_of():
    grid = Grid.covering(SQUARE, 100, 100)
    values = np.hypot(grid.x - SOURCE[0], grid.y[:, None] - SOURCE[1])
    plain = fit_near(maps := as_maps({"far": values}, extent=SQUARE))
    assert plain.evidence.loc["far", "verdict"] != "little or no effect"
    assert "distances=" in plain.warnings[-1]
    assert fit_near(maps, distances="far").evidence.loc["far", "form"] == "near"


def test_aspect_gets_its_peak():
    fit = pp.fit(ON_SLOPES, as_maps({"aspect": ASPECT, "c": FIELDS["c"]}, directions=["aspect"]))
    row = fit.evidence.loc["aspect"]
    assert row[["verdict", "form"]].tolist() == ["effect", "direction"]
    assert row["peak"] == pytest.approx(30, abs=10)
    assert row["ratio_lower"] < 2.2 < row["ratio_upper"] < 2.7
    assert "facing north-east" in fit.summary()
    assert fit.warnings == []


@pytest.mark.parametrize("name", ["aspect", "layer_3"])
def test_an_undeclared_direction_is_warned_of_and_never_cleared(name):
    fit = pp.fit(ON_SLOPES, as_maps({name: ASPECT, "height": 180 + 45 * FIELDS["c"]}))
    assert [f"directions=[{name!r}]" in note for note in fit.warnings] == [True]
    assert fit.evidence.loc[name, "verdict"] != "little or no effect"


def test_a_direction_is_the_same_a_turn_later_and_level_ground_has_none():
    fit = pp.fit(ON_SLOPES, as_maps({"aspect": ASPECT}), directions="aspect")
    signed = as_maps({"aspect": (ASPECT + 180) % 360 - 180})
    assert_allclose(pp.fit(ON_SLOPES, signed, **fit.options).coef, fit.coef)
    north, south, flat = np.log(fit.predict(pd.DataFrame({"aspect": [0, 180, -1]})))
    assert flat == pytest.approx((north + south) / 2)


def test_directions_are_averaged_round_the_circle():
    values = np.tile([[350.0, 10, 80, 100], [350, 10, -1, -1]], (2, 1))
    options = {"extent": (0, 4, 0, 4), "directions": "a", "resolution": 2}
    coarse = pp.read_covariates({"a": values}, **options)["a"].values
    assert_allclose(np.cos(np.radians(coarse)), [[1, 0], [1, 0]], atol=1e-9)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (np.radians(ASPECT), {}, "not radians"),
        (ASPECT + 500, {}, "from 0 to 360"),
        (ASPECT, {"curves": "aspect"}, "is a direction, so it has no curve"),
        (ASPECT, {"distances": "aspect"}, "in both"),
    ],
)
def test_a_bad_direction_is_named(values, options, message):
    with pytest.raises(pp.InputError, match=message):
        pp.fit(ON_SLOPES, as_maps({"aspect": values}), directions="aspect", **options)


def test_columns_of_tables_can_be_directions():
    sites = np.random.default_rng(1).uniform((0, 0), (600, 400), (6000, 2))
    records, background = (
        pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "aspect": ASPECT.ravel()[GRID.locate(xy)]})
        for xy in (ON_SLOPES, sites)
    )
    fit = pp.fit(records, background=background, directions="aspect")
    assert fit.evidence.loc["aspect", "peak"] == pytest.approx(30, abs=12)


@pytest.mark.parametrize("goal", ["explain", "predict"])
def test_both_forms_survive_saving(goal, tmp_path):
    distance = np.hypot(GRID.x - 300, GRID.y[:, None] - 200)
    predictor = 2 * np.exp(-distance / 30) + np.cos(np.radians(ASPECT)) / 2
    xy = poisson(intensity_from(predictor, 2000), np.random.default_rng(0))
    maps = as_maps({"aspect": ASPECT, "well": distance}, directions="aspect", distances="well")
    fit = pp.fit(xy, maps, goal=goal)
    assert fit.evidence["form"].tolist() == ["direction", "near"]
    assert np.std(np.log(fit.predict().values) - predictor) < 0.1
    fit.save(tmp_path / "fit.json")
    again = pp.load(tmp_path / "fit.json")
    assert_array_equal(again.predict(maps), fit.predict(maps))
    assert again.evidence.equals(fit.evidence)
    assert again.summary() == fit.summary()
