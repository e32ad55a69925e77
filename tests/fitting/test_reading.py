"""A result tells one story. The patterns are synthetic."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import ppselect as pp
from builders import GRID, as_maps, intensity_from, random_fields
from ppselect.coordinates.systems import transform
from ppselect.simulation.fields import smooth_field
from ppselect.simulation.processes import poisson, thomas

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")

FIELDS = random_fields(names="abcdefghij")
MAPS = as_maps(FIELDS)


def points(predictor, count=2000, seed=0):
    return poisson(intensity_from(predictor, count), np.random.default_rng(seed))


def words(fit):
    return " ".join(fit.summary().split())


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"curves": "all"},
        {"method": "mle"},
        {"clustering": "none"},
        {"curves": ["a", "j"], "unpenalised": ["a", "j"]},
        {"interactions": ["a:b", "c:d"], "hierarchy": True},
    ],
    ids=str,
)
def test_an_interval_leaves_out_zero_just_when_p_is_under_5_percent(options):
    slopes = np.linspace(0.45, 0, 10)
    intensity = intensity_from(np.tensordot(slopes, list(FIELDS.values()), 1), 1000)
    maps = as_maps(FIELDS | {"d": np.digitize(FIELDS["d"], [-0.5, 0.5])}, categorical="d")
    for seed in range(3):
        fit = pp.fit(thomas(intensity, 1e-3, 8, np.random.default_rng(seed)), maps, **options)
        rows = fit.evidence
        is_clear = (rows["lower"] > 0) | (rows["upper"] < 0)
        assert (is_clear == (rows["p_value"] < 0.05)).all()
        assert 0 < is_clear.sum() < len(rows)
        if options.get("clustering") != "none":
            slopes_in = rows.query("form == 'straight' and terms == 1")[["lower", "upper"]]
            assert_allclose(fit.table().loc[slopes_in.index, slopes_in.columns], slopes_in)


def test_a_candidate_that_passes_only_alone_is_described_so():
    fits = (pp.fit(points(0.2 * FIELDS["a"], 120, seed), MAPS) for seed in range(20))
    fit = next(
        fit for fit in fits if len(fit.evidence.query("p_value < 0.05 and not selected")) == 1
    )
    (name,) = fit.evidence.query("p_value < 0.05 and not selected").index
    assert fit.evidence.loc[name, "note"] == "passes alone, but not among its rivals"
    assert f"Tested alone, {name} would pass (p < 0.05), but not among its rivals" in words(fit)


def test_a_kept_covariate_with_a_curve_has_the_p_value_of_its_slope():
    xy = points(0.03 * FIELDS["a"], 500)
    row = pp.fit(xy, as_maps({"a": FIELDS["a"]}), curves="a", unpenalised="a").evidence.loc["a"]
    counts = np.bincount(GRID.locate(xy), minlength=GRID.size)
    glm = sm.GLM(counts, sm.add_constant(FIELDS["a"].ravel()), sm.families.Poisson()).fit()
    assert row["p_value"] == pytest.approx(glm.pvalues[1], abs=0.01)
    assert_allclose(row[["lower", "upper"]].astype(float), glm.conf_int()[1], atol=2e-3)


def test_the_mle_tests_a_kept_line_together_with_its_curve():
    fit = pp.fit(points(0.5 * FIELDS["a"]), MAPS["a"], curves="a", unpenalised="a", method="mle")
    assert fit.evidence.loc["a", ["verdict", "terms"]].tolist() == ["effect", 8]


@pytest.mark.parametrize("options", [{}, {"squares": "a"}, {"method": "mle"}], ids=str)
def test_a_hump_is_never_little_or_no_effect(options):
    maps = as_maps({name: FIELDS[name] for name in "ab"})
    evidence = pp.fit(points(-0.15 * FIELDS["a"] ** 2, 3000), maps, **options).evidence
    assert evidence.loc["a", ["lower", "upper"]].abs().max() < 0.2
    assert evidence.loc["a", "verdict"] != "little or no effect"
    assert evidence.loc["b", "verdict"] == "little or no effect"


def test_the_crude_association_is_the_poisson_fit_of_one_covariate():
    fields = {"a": FIELDS["a"], "with_a": (FIELDS["a"] + FIELDS["b"]) * 100 + 7}
    xy = points(0.8 * fields["a"])
    fit = pp.fit(xy, as_maps(fields), fdr=0.01)
    counts, values = np.bincount(GRID.locate(xy), minlength=GRID.size), fields["with_a"].ravel()
    glm = sm.GLM(counts, sm.add_constant(values / values.std(ddof=1)), sm.families.Poisson()).fit()
    row = fit.evidence.loc["with_a"]
    assert row["crude_estimate"] == pytest.approx(glm.params[1], abs=1e-3)
    assert_allclose(row[["crude_lower", "crude_upper"]].astype(float), glm.conf_int()[1], atol=0.01)
    assert not row["selected"]
    assert "The overall contrast may come from those covariates." in words(fit)


def test_crude_intervals_allow_for_clustering():
    intensity = intensity_from(np.zeros(GRID.shape), 1000)
    covered = {"auto": [], "none": []}
    for seed in range(12):
        xy = thomas(intensity, 5e-4, 8, np.random.default_rng(seed))
        for clustering, hits in covered.items():
            rows = pp.fit(xy, MAPS, clustering=clustering).evidence
            hits += list(rows["crude_lower"] * rows["crude_upper"] < 0)
    assert np.mean(covered["none"]) < 0.7 < 0.88 < np.mean(covered["auto"])


def test_a_broad_rise_that_nearby_places_barely_show_is_told_with_both_facts():
    generator = np.random.default_rng(0)
    broad = smooth_field(GRID, 70, generator)
    broad /= broad.std()
    height = 800 + 200 * (broad + 0.5 * smooth_field(GRID, 5, generator))
    xy = points(0.8 * broad, 1500)
    fit = pp.fit(xy, as_maps({"height": height}))
    low, high = np.quantile(height, [0.25, 0.75])
    at_points = height.ravel()[GRID.locate(xy)]
    rise = np.sum(at_points > high) / np.sum(at_points <= low)
    assert fit.evidence.loc["height", "upper"] < fit.evidence.loc["height", "crude_estimate"] / 2
    assert rise > 4
    assert f"the points are {rise:.1f} times as dense where height is high" in words(fit)
    assert "Yet nearby places that differ in it show a weaker association" in words(fit)

    (observed,) = (
        c for c in fit.plot("effect", "height").axes[0].collections if c.get_label() == "observed"
    )
    rates = observed.get_offsets()[:, 1]
    assert rates[-3:].sum() / rates[:3].sum() == pytest.approx(rise, rel=0.02)
    plt.close("all")


def test_ratios_are_in_the_covariates_own_units():
    wet = 1.0 * (FIELDS["b"] > 1)
    fit = pp.fit(points(0.5 * FIELDS["a"] + wet), as_maps({"rain": 90 * FIELDS["a"], "wet": wet}))
    assert fit.evidence["contrast"].tolist() == ["for each 100 more", "at 1 against 0"]
    assert_allclose(fit.evidence["ratio"], np.exp(fit.coef_original[1:] * [100, 1]))
    assert_allclose(np.log(fit.evidence["ratio"]), [0.5 / 0.9, 1], rtol=0.1)


def test_a_category_is_described_by_its_common_levels():
    land = np.array(["bog", "heath", "rock"])[np.digitize(FIELDS["a"], [0, 2.2])]
    fit = pp.fit(
        points(np.log(3) * (land == "heath") + 4 * (land == "rock")), as_maps({"land": land})
    )
    assert "highest in 'rock'" in words(fit)
    fit = pp.fit(
        points(np.log(3) * (land == "heath") - 2 * (land == "rock")), as_maps({"land": land})
    )
    assert "of its common levels, the rate is highest in 'heath'" in words(fit)
    assert "as high as in 'bog'" in words(fit)


def test_a_fit_for_prediction_shows_no_number_that_reads_as_no_effect():
    maps = as_maps({name: FIELDS[name] for name in "ab"})
    fit = pp.fit(points(0.8 * FIELDS["a"]), maps, curves="all", goal="predict")
    assert fit.coef["a"] == pytest.approx(0.8, abs=0.1)
    assert set(fit.evidence["verdict"]) == {"not tested"}
    assert fit.summary().table.index.tolist() == ["intercept"]
    assert fit.summary().answer[1].startswith("a: the rate is highest at")
    assert np.std(np.log(fit.predict(maps).values) - 0.8 * FIELDS["a"]) < 0.15


@pytest.mark.parametrize("exact", [0, 300])
def test_locations_on_a_coarse_lattice_are_warned_of(exact):
    xy = points(0.5 * FIELDS["a"])
    rounded = np.vstack([xy[:exact], 50 * np.floor(xy[exact:] / 50) + 25])
    assert "lattice of 50 × 50, which is 5 times as coarse" in words(pp.fit(rounded, MAPS))


def test_locations_rounded_in_degrees_are_warned_of():
    maps = as_maps(FIELDS, extent=(500_000, 500_600, 0, 400), crs=32631)
    lonlat = transform(points(0 * FIELDS["a"]) + np.array([500_000, 0]), maps.crs, "EPSG:4326")
    table = pd.DataFrame(np.round(lonlat / 5e-4) * 5e-4, columns=["lon", "lat"])
    assert "lattice of 0.0005 × 0.0005" in words(pp.fit(table, maps))


def test_rounded_locations_that_were_moved_apart_in_rows_are_warned_of():
    rounded = pd.DataFrame(50 * np.floor(points(0.5 * FIELDS["a"]) / 50) + 25, columns=["x", "y"])
    rounded["x"] += 0.2 * rounded.groupby(["x", "y"]).cumcount()
    rounded += np.random.default_rng(0).normal(0, 1e-6, rounded.shape)
    assert "If they were rounded, and repeats were then moved" in words(pp.fit(rounded, MAPS))


def test_a_fallback_address_is_warned_of():
    xy = points(0.5 * FIELDS["a"], 500)
    note = f"40 of the {len(xy) + 40} points lie at one place, (300, 200)"
    assert note in words(pp.fit(np.vstack([xy, [(300, 200)] * 40]), MAPS))


@pytest.mark.parametrize(
    "change", [np.round, lambda xy: xy // 10 * 10 + 5, lambda xy: xy.repeat(12, 0)]
)
def test_ordinary_rounding_and_repeats_are_not_warned_of(change):
    assert pp.fit(change(points(0.5 * FIELDS["a"], 300)), MAPS).warnings == []
