"""Backgrounds, tables of sites and validation, on synthetic records."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.stats import mannwhitneyu, norm

import ppselect as pp
from builders import GRID, as_maps, intensity_from, random_fields
from ppselect.cli import main
from ppselect.inference.procedures import shrinkage
from ppselect.report.folder import fit_outputs
from ppselect.simulation.processes import poisson, thomas

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")

PLAIN = {"method": "mle", "clustering": "none"}
FIELDS = random_fields(names=["rain", "road", "noise", "rock"])
FIELDS["rock"] = np.digitize(FIELDS["rock"], [-0.5, 0.5]) * 5.0
MAPS = as_maps(FIELDS, categorical="rock")


def sites(predictor, count, seed):
    xy = poisson(intensity_from(predictor, count), np.random.default_rng(seed))
    values = {name: field.ravel()[GRID.locate(xy)] for name, field in FIELDS.items()}
    return pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1]} | values)


# People look near roads, and the species likes rain.
RECORDS = sites(0.7 * FIELDS["rain"] + FIELDS["road"], 500, 0)
LOOKED = sites(FIELDS["road"], 1500, 1)


@pytest.mark.parametrize("maps", [MAPS, None], ids=["maps", "tables"])
def test_a_case_control_fit_is_the_logistic_regression(maps):
    fit = pp.fit(RECORDS, maps, background=LOOKED, categorical="rock", **PLAIN)
    both = pd.concat([RECORDS, LOOKED]).drop(columns=["x", "y"])
    X = sm.add_constant(pd.get_dummies(both, columns=["rock"], drop_first=True, dtype=float))
    logit = sm.Logit(np.arange(len(X)) < len(RECORDS), X).fit(tol=1e-12, disp=False)
    assert list(fit.coef.index) == ["intercept", "rain", "road", "noise", "rock[5]", "rock[10]"]
    assert_allclose(fit.coef_original, logit.params, atol=1e-8)
    assert_allclose(fit.table()["std_error_original"], logit.bse, atol=1e-8)
    assert_allclose(np.log(fit.predict(LOOKED)), logit.fittedvalues.iloc[len(RECORDS) :], atol=1e-8)


def test_a_background_removes_the_effect_of_where_people_looked():
    assert pp.fit(RECORDS, MAPS, fdr=0.01).selected == ["rain", "road"]
    fit = pp.fit(RECORDS, MAPS, background=LOOKED, fdr=0.01)
    assert fit.selected == ["rain"]
    estimate, error = fit.table().loc["rain", ["estimate_original", "std_error_original"]]
    assert abs(estimate - 0.7) < 3 * error < 0.25
    with pytest.raises(pp.InputError, match="no intensity"):
        fit.simulate()


def test_clustered_cases_get_honest_tests():
    alarms = {"auto": 0, "none": 0}
    for seed in range(8):
        cases = thomas(intensity_from(FIELDS["road"], 500), 2e-4, 10, np.random.default_rng(seed))
        for clustering in alarms:
            fit = pp.fit(cases, MAPS, background=LOOKED, clustering=clustering)
            alarms[clustering] += len(fit.evidence.query("selected"))
    assert alarms["auto"] <= 3 < 10 <= alarms["none"]


def test_tables_predict_for_rows_and_for_maps(tmp_path):
    fit = pp.fit(RECORDS, background=LOOKED, columns=["rain", "rock"], categorical="rock", **PLAIN)
    rows = (
        LOOKED.iloc[[7, 3, 5]]
        .drop(columns=["x", "y"])
        .assign(rain=lambda t: t["rain"].mask(t.index == 3))
    )
    values = fit.predict(rows)
    assert values.index.tolist() == [7, 3, 5]
    on_map = fit.predict(MAPS).values.ravel()[GRID.locate(LOOKED[["x", "y"]].to_numpy())]
    assert_allclose(values, [on_map[7], np.nan, on_map[5]])
    fit.save(tmp_path / "fit.json")
    again = pp.load(tmp_path / "fit.json")
    assert again.predict(rows).equals(values)
    assert again.summary() == fit.summary()
    with pytest.raises(pp.InputError, match="level '3'"):
        fit.predict(rows.assign(rock=3))
    with pytest.raises(pp.InputError, match="no map"):
        fit.predict()


def test_prediction_takes_a_new_level_as_an_average_one():
    fit = pp.fit(RECORDS, background=LOOKED, categorical="rock", goal="predict")
    with pytest.warns(pp.PPSelectWarning, match="level '3'.*average"):
        values = fit.predict(LOOKED.iloc[[0] * 4].assign(rock=[0, 5, 10, 3])).to_numpy()
    assert values[:3].min() < values[3] < values[:3].max()


def test_a_prediction_is_shrunk_towards_the_density_ratio_of_the_niche(monkeypatch):
    monkeypatch.setattr(shrinkage, "TYPICAL_EFFECT", 1e-5)
    records = pd.DataFrame({"rain": norm.ppf((np.arange(200) + 0.5) / 200, 0.6, 0.15)})
    region = pd.DataFrame({"rain": np.linspace(0, 1.2, 20_000)})
    fit = pp.fit(records, background=region, curves="all", goal="predict")
    rain = np.linspace(0.3, 0.9, 13)
    expected = norm.logpdf(rain, 0.6, 0.15) - norm.logpdf(rain, 0.6, 1.2 / 12**0.5)
    gaps = np.log(fit.predict(pd.DataFrame({"rain": rain}))) - expected
    assert np.ptp(gaps) < 0.1 * np.ptp(expected)


def test_gaps_and_missing_coordinates_are_warned_of():
    records = RECORDS.drop(columns=["x", "y"]).assign(rain=RECORDS["rain"].mask(RECORDS.index < 4))
    fit = pp.fit(records, background=LOOKED.drop(columns=["x", "y"]), columns=["rain", "noise"])
    assert f"4 of {len(RECORDS)} records have no value in 'rain'" in fit.warnings[0]
    assert "no coordinates" in fit.warnings[1]
    assert "rain" in fit.selected


def test_maxents_files_go_through_the_command(tmp_path):
    for label, table in (("oak", RECORDS), ("background", LOOKED)):
        table.assign(species=label)[["species", *table.columns]].to_csv(
            tmp_path / f"{label}.csv", index=False
        )
    files = [str(tmp_path / "oak.csv"), "--background", str(tmp_path / "background.csv")]
    flags = ["--categorical", "rock", "--curves", "all", "--validate", "--fdr", "0.01", "--quiet"]
    with fit_outputs(tmp_path).writing() as scratch:
        (scratch / "intensity.tif").write_text("of an earlier fit")
    assert main(["fit", *files, *flags, "--out", str(tmp_path)]) == 0
    evidence = pd.read_csv(tmp_path / "evidence.csv", index_col="candidate")
    assert evidence["form"].to_dict() == dict.fromkeys(FIELDS, "left out") | {"rain": "straight"}
    assert "On held-out blocks" in (tmp_path / "report.html").read_text()
    assert not (tmp_path / "intensity.tif").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give maps"),
        ({"background": LOOKED, "columns": ["snow"]}, "no column 'snow'"),
        ({"background": LOOKED, "window": (0, 1, 0, 1)}, "needs maps"),
        ({"background": LOOKED, "categorical": "rain"}, "holds fractions"),
        ({"background": LOOKED + 5000, "covariates": MAPS}, "background points lie outside"),
        ({"background": LOOKED, "goal": "predict", "method": "mle"}, "takes no method"),
    ],
)
def test_bad_backgrounds_are_named(options, message):
    with pytest.raises(pp.InputError, match=message):
        pp.fit(RECORDS, **options)


def test_validation_equals_refitting_by_hand():
    xy = RECORDS[["x", "y"]].to_numpy()
    scores = pp.fit(xy, MAPS, clustering="none").validate(folds=2, blocks=2)
    gain, wins, pairs = 0, 0, 0
    for low, high in ((0, 300), (300, 600)):
        held, cells = (xy[:, 0] >= low) & (xy[:, 0] < high), (GRID.x > low) & (GRID.x < high)
        half = pp.fit(xy[~held], MAPS, (300 - low, 900 - high, 0, 400), clustering="none")
        values, constant = half.predict(MAPS).values, np.count_nonzero(~held) / 120_000
        at_points, at_cells = values.ravel()[GRID.locate(xy[held])], values[:, cells].ravel()
        gain += np.log(at_points / constant).sum() - 100 * (at_cells - constant).sum()
        wins += mannwhitneyu(at_points, at_cells).statistic
        pairs += len(at_points) * len(at_cells)
    assert_allclose(scores["estimate"][["gain", "auc"]], [gain / len(xy), wins / pairs], atol=2e-3)


def test_validation_exposes_a_fit_to_noise():
    noise = as_maps(random_fields(seed=3, names="abcdefghijkl", scale=30))
    xy = thomas(intensity_from(0 * FIELDS["rain"], 800), 1e-4, 12, np.random.default_rng(0))
    greedy = pp.fit(xy, noise, clustering="none")
    assert len(greedy.selected) > 5
    gain, error = greedy.validate().loc["gain", ["estimate", "std_error"]]
    seen = (greedy.statistics["loglik"] + len(xy)) / len(xy) - np.log(len(xy) / 240_000)
    assert gain < 2 * error
    assert gain < seen / 2
    real = pp.fit(RECORDS, background=LOOKED).validate()
    assert (real["estimate"] - np.array([0, 0.5, 0]) > 3 * real["std_error"]).all()
