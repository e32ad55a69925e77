"""Each check, on the synthetic situations of benchmarks/situations.py.

The rates are measured by benchmarks/assumptions.py. Here the failures are gross, so that a few
draws decide.
"""

from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import pytest
import situations
import statsmodels.api as sm
from situations import CELL, EXTENT

import ppselect as pp
from ppselect.geometry.grid import Grid
from ppselect.inference.assumptions.patches import Patches
from ppselect.likelihood.poisson import PoissonLikelihood

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")


def study(make, draw=0, **settings):
    return make(np.random.default_rng([11, draw]), **settings)


def fits(make, draws=5, **settings):
    return [study(make, draw, **settings).fit() for draw in range(draws)]


def with_options(one, **options):
    return replace(one, options=one.options | options).fit()


REMEDIED = [
    ("offset", situations.offset, {"power": 0.3}, "decoy"),
    ("offset", situations.traffic, {"power": 1.5}, "decoy"),
    ("shape", situations.hump, {}, "true:decoy"),
    ("edges", situations.borders, {"change": 1.5}, "vessel"),
    ("resolution", situations.resolution, {"count": 5000}, "fine"),
]


@pytest.mark.parametrize(("check", "make", "settings", "decoy"), REMEDIED)
def test_a_decoy_does_not_survive_the_remedy(check, make, settings, decoy):
    found = fits(make, **settings)
    assert all(fit.checks.loc[check, "status"] == "allowed for" for fit in found)
    assert all(fit.evidence.loc["true", "verdict"] == "effect" for fit in found)
    rows = pd.DataFrame([fit.evidence.loc[decoy] for fit in found])
    assert (rows["verdict"] == "effect").sum() <= 1
    assert rows["note"].str.startswith("seemed to matter until").any()


@pytest.mark.parametrize(("check", "make", "settings", "decoy"), REMEDIED)
def test_a_remedy_adds_no_coefficient(check, make, settings, decoy):
    fit = study(make, **settings).fit()
    assert fit.coef.index.str.fullmatch(r"intercept|(true|decoy|null|fine|vessel).*").all()
    assert fit.covariance.shape == (len(fit.coef),) * 2


def test_the_offset_s_power_is_that_of_a_glm():
    one = study(situations.offset, count=5000)
    maps = {name: one.maps[name] for name in ("true", "people")}
    fit = replace(one, maps=maps).fit()
    counts = np.histogram2d(*one.points.T[::-1], 40, [EXTENT[2:], EXTENT[:2]])[0].ravel()
    Z = np.column_stack([np.ones(1600), maps["true"].ravel(), np.log(maps["people"]).ravel()])
    glm = sm.GLM(counts, Z, sm.families.Poisson()).fit()
    low, high = glm.conf_int()[2]
    assert f"power {glm.params[2]:.2f} ({low:.2f} to {high:.2f})" in fit.checks.detail["offset"]
    assert fit.coef_original["true"] == pytest.approx(glm.params[1], abs=1e-3)
    assert fit.expected_count() == pytest.approx(5000)
    fitted = glm.mu.reshape(40, 40) / CELL**2
    assert fit.predict(field=True).values == pytest.approx(fitted, rel=0.01)
    assert "none found" in str(fit) and "unexplained" not in str(fit)


def test_maximum_likelihood_only_reports_a_failure():
    one = study(situations.offset, power=0.3)
    with pytest.warns(pp.PPSelectWarning, match="does not allow for that"):
        fit = with_options(one, method="mle")
    counts = np.histogram2d(*one.points.T[::-1], 40, [EXTENT[2:], EXTENT[:2]])[0].ravel()
    Z = sm.add_constant(np.column_stack([one.maps[name].ravel() for name in fit.coef.index[1:]]))
    glm = sm.GLM(counts, Z, sm.families.Poisson(), exposure=one.maps["people"].ravel()).fit()
    assert fit.coef_original.to_numpy()[1:] == pytest.approx(glm.params[1:], abs=1e-5)
    assert fit.checks.loc["offset", "status"] == "fails"


def test_maps_that_follow_the_seasons_do_not_pass_for_a_hidden_seasonal_risk():
    found = fits(situations.seasons, count=5000)
    assert all(fit.checks.loc["seasons", "status"] == "allowed for" for fit in found)
    assert all("true" in fit.selected for fit in found)
    assert sum(len(fit.selected) - 1 for fit in found) <= 3


@pytest.mark.parametrize(
    ("make", "settings", "name"),
    [
        (situations.seasons, {"slope": 0.4}, "map 0"),
        (situations.borders, {"slope": 0.3}, "vessel"),
        (situations.resolution, {"correlation": 0.5, "fine_slope": 0.5}, "fine"),
    ],
)
def test_a_true_effect_survives_the_remedy(make, settings, name):
    assert all(fit.evidence.verdict[name] == "effect" for fit in fits(make, 2, **settings))


def test_ten_times_the_points_give_a_coarse_map_more_evidence():
    few, many = (fits(situations.resolution, 2, count=count) for count in (1000, 10_000))
    widths = [[np.ptp(f.evidence.loc["true", ["lower", "upper"]]) for f in e] for e in (few, many)]
    assert max(widths[1]) < min(widths[0])


def test_kriging_keeps_the_coarse_means_and_has_no_steps():
    grid, rng = Grid.covering((0, 40, 0, 40), 40, 40), np.random.default_rng(0)
    fine = situations.smooth(rng, 4)
    coarse = np.kron(fine.reshape(10, 4, 10, 4).mean(axis=(1, 3)), np.ones((4, 4))).ravel()
    ones = np.ones(grid.size)
    cells = Patches(coarse, PoissonLikelihood(ones[:, None], ones, ones, grid, np.arange(1600)))
    kriged = cells.kriged(coarse)
    assert cells.width == pytest.approx(4, rel=0.1)
    assert cells.means(fine.ravel()) == pytest.approx(coarse)
    assert np.std(cells.means(kriged) - coarse) < 0.02
    assert np.std(kriged - fine.ravel()) < 0.4 * np.std(coarse - fine.ravel())


def test_rounded_and_binary_maps_are_not_coarse():
    one = study(situations.sound)
    others = {"rounded": np.round(2 * one.maps["null 2"]), "binary": 1.0 * (one.maps["null 5"] > 0)}
    assert "resolution" not in replace(one, maps=one.maps | others).fit().checks.index


DETECTED = [
    ("window", situations.unsearched, {}, "holds no points"),
    ("window", situations.unsearched, {"hull": True}, "holds no points"),
    ("window", situations.other_units, {}, "same units"),
    ("map", situations.mountain, {}, "worse than a flat one.*'true'"),
    ("positions", situations.obscured, {}, "coordinateUncertaintyInMeters"),
]


@pytest.mark.parametrize(("check", "make", "settings", "words"), DETECTED)
def test_a_failure_warns_and_opens_the_summary(check, make, settings, words):
    with pytest.warns(pp.PPSelectWarning, match=words):
        fit = study(make, **settings).fit()
    status, detail = fit.checks.loc[check]
    opening = " ".join(str(fit).partition("candidates")[0].split())
    assert status == "fails" and f"The check '{check}' fails. {detail}" in opening
    assert " ".join(str(fit).split()).count(detail) == 1


@pytest.mark.parametrize(
    ("column", "error"), [("precision_m", 2000), ("gps_error_km", 2), ("accuracy", "2 km")]
)
def test_a_map_that_stated_errors_scramble_is_not_cleared(column, error):
    one = study(situations.obscured, count=3000, share=1, error=2000)
    fit = replace(one, points=one.points[["x", "y"]].assign(**{column: error})).fit()
    assert f"{column!r} states errors of 2,000 m" in fit.checks.detail["positions"]
    assert "little or no effect" not in {*fit.evidence["verdict"]}


def test_a_hump_that_was_not_fitted_is_not_called_undecided():
    one, rng = study(situations.sound), np.random.default_rng(0)
    fit = replace(one, points=situations.points(rng, -(one.maps["true"] ** 2), 1000)).fit()
    assert "see the check 'shape'" in fit.evidence.note["true"]
    assert "true has a clear effect, but not of a form that was fitted" in str(fit)


def test_remedies_hold_on_held_out_blocks():
    """Two terms for one coarse map may come to the same columns, and then only one enters."""
    for fit in fits(situations.resolution, 3, count=3000, factor=8):
        assert fit.validate().loc["gain", "estimate"] > 0


def test_a_window_that_is_given_is_believed():
    fit = with_options(study(situations.unsearched), window=EXTENT)
    assert fit.checks.loc["window", "status"] == "passes"


def test_clusters_that_are_ignored_fail_their_check():
    fit = with_options(study(situations.sound, cluster=10), clustering="none")
    assert fit.checks.loc["clusters", "status"] == "fails"
    assert "shape" not in fit.checks.index


def test_a_regular_pattern_fails_the_check_of_clusters():
    one, rng = study(situations.sound), np.random.default_rng(0)
    lattice = np.mgrid[:30, :30].reshape(2, -1).T + rng.uniform(0.2, 0.8, (900, 2))
    checks = replace(one, points=lattice * 40 * CELL / 30).fit().checks
    assert checks.loc["clusters", "status"] == "fails"


@pytest.mark.parametrize("settings", [{}, {"count": 30}, {"hidden": 1}, {"cluster": 10}])
def test_checks_seldom_fail_where_the_assumptions_hold(settings):
    failed = [(f.checks["status"] == "fails").any() for f in fits(situations.sound, 10, **settings)]
    assert sum(failed) <= 1


def test_a_wild_held_out_gain_comes_with_its_cause(tmp_path):
    fit = study(situations.mountain).fit()
    with pytest.warns(pp.PPSelectWarning, match="the slope of 'true'"):
        scores = fit.validate()
    assert scores.loc["gain", "estimate"] < -1
    fit.report(tmp_path, validate=True)
    page = unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert scores.loc["gain", "note"] in page
    assert page.index(fit.checks.detail["map"]) < page.index('class="lead"')
    assert fit.checks.detail["shape"] in page
    assert "note" not in study(situations.sound).fit().validate()


def test_checks_are_saved_and_written(tmp_path):
    fit = study(situations.offset).fit()
    fit.report(tmp_path)
    assert list(fit.checks.index) == ["offset", "shape", "window", "map", "positions", "clusters"]
    pd.testing.assert_frame_equal(pp.load(tmp_path / "fit.json").checks, fit.checks)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "checks.csv", index_col=0), fit.checks)


def test_a_rare_habitat_that_may_double_the_rate_is_not_cleared():
    verdicts = [fit.evidence.verdict["true"] for fit in fits(situations.rare_habitat, 20)]
    assert "cannot tell" in verdicts and "little or no effect" not in verdicts


def test_two_maps_that_may_cancel_are_not_cleared():
    rows = pd.concat(fit.evidence.loc[["true", "twin"]] for fit in fits(situations.opposed, 20))
    assert "little or no effect" not in {*rows["verdict"]}
    assert rows["note"].str.contains("may have effects that cancel").any()
