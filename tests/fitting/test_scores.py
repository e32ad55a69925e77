"""Importance, scores and thresholds, each beside a plain computation. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu, rankdata, spearmanr

import ppselect as pp
from builders import EXTENT, GRID, as_maps, intensity_from, random_fields
from ppselect.simulation.processes import poisson, thomas

FIELDS = random_fields()
TRUTH = 0.8 * FIELDS["a"] - 0.4 * FIELDS["b"]


def draw(predictor, count, seed):
    return poisson(intensity_from(predictor, count), np.random.default_rng(seed))


def table_at(xy):
    cells = GRID.locate(xy)
    return pd.DataFrame(
        {"x": xy[:, 0], "y": xy[:, 1]} | {n: f.flat[cells] for n, f in FIELDS.items()}
    )


def auc(first, second):
    return mannwhitneyu(first, second).statistic / len(first) / len(second)


def boyce(presences, available):
    """Hirzel's loop over windows, on the percentiles of what is available."""
    ranks = (rankdata(available) - 0.5) / len(available)
    own = np.interp(presences, np.sort(available), np.sort(ranks))
    starts = np.arange(91) / 100
    ratios = [
        np.mean((own >= low) & (own < low + 0.1)) / np.mean((ranks >= low) & (ranks < low + 0.1))
        for low in starts
    ]
    return spearmanr(starts, ratios).statistic


RECORDS, SURVEY, NOWHERE = draw(TRUTH, 800, 0), draw(TRUTH / 3, 200, 1), draw(0 * TRUTH, 3000, 2)


@pytest.fixture(scope="module")
def model():
    return pp.fit(RECORDS, as_maps(FIELDS))


@pytest.mark.parametrize(
    "options",
    [{}, {"goal": "predict", "curves": "all"}, {"method": "mle", "interactions": ["a:b"]}],
)
def test_importance_is_the_auc_lost_by_shuffling(options, tmp_path):
    records = draw(TRUTH + 0.5 * FIELDS["a"] * FIELDS["b"] * ("interactions" in options), 800, 0)
    fit, generator = pp.fit(records, as_maps(FIELDS), **options), np.random.default_rng(0)
    points, cells = table_at(records), table_at(GRID.centres(np.arange(GRID.size)))
    both = pd.concat([points] * 20 + [cells] * 8, ignore_index=True).drop(columns=["x", "y"])

    def score(table):
        return auc(*np.split(fit.predict(table).to_numpy(), [20 * len(points)]))

    def shuffled(name):
        return both.assign(**{name: generator.choice(cells[name], len(both))})

    drops = {name: max(score(both) - score(shuffled(name)), 0) for name in FIELDS}
    found = fit.importance()
    assert found["auc_drop"].to_dict() == pytest.approx(drops, abs=0.012)
    assert list(found.index[:2]) == ["a", "b"]
    assert found["share"].sum() == pytest.approx(1)
    fit.save(tmp_path / "fit.json")
    assert pp.load(tmp_path / "fit.json").importance().equals(found)


def test_a_fit_for_prediction_leads_with_the_importance():
    summary = pp.fit(RECORDS, as_maps(FIELDS), goal="predict", curves="all").summary()
    assert summary.startswith("By permutation importance, the model leans on a (")
    assert "cannot tell" not in summary
    assert list(summary.evidence["covariate"][:2]) == ["a", "b"]


def test_scores_against_the_map_and_against_absences(model):
    values = model.predict().values.ravel()
    present, absent = (values[GRID.locate(xy)] for xy in (SURVEY, NOWHERE))
    on_map, on_survey = model.score(SURVEY)["estimate"], model.score(SURVEY, NOWHERE)["estimate"]
    assert on_map["auc"] == pytest.approx(auc(present, values))
    assert on_survey["auc"] == pytest.approx(auc(present, absent))
    assert on_map["boyce"] == pytest.approx(boyce(present, values), abs=0.005)
    surveyed = np.append(present, absent)
    assert on_survey["boyce"] == pytest.approx(boyce(present, surveyed), abs=0.005)
    assert model.score(draw(-TRUTH, 800, 3))["estimate"]["boyce"] < -0.9


def test_the_error_of_the_auc_is_its_spread_over_surveys(model):
    scores = pd.DataFrame(
        model.score(draw(TRUTH, 150, k), draw(0 * TRUTH, 150, 99 + k)).loc["auc"] for k in range(30)
    )
    # The blocks also differ in their maps, which a new survey of the same area does not renew.
    assert 0.8 < scores["std_error"].mean() / scores["estimate"].std() < 2


def test_a_fit_to_tables_is_scored_on_tables_and_keeps_its_threshold(tmp_path):
    records, sites, survey = map(table_at, (RECORDS, NOWHERE, SURVEY))
    pp.fit(records, background=sites).save(tmp_path / "fit.json")
    fit = pp.load(tmp_path / "fit.json")
    expected = auc(fit.predict(survey), fit.predict(sites))
    assert fit.score(survey)["estimate"]["auc"] == pytest.approx(expected, abs=1e-3)
    bare = [each.drop(columns=["x", "y"]) for each in (survey, sites)]
    assert fit.score(*bare)["estimate"]["auc"] == pytest.approx(expected)
    assert np.mean(fit.predict(records) < fit.threshold(0.25)) == pytest.approx(0.25, abs=0.005)


def test_presences_off_the_map_are_counted(model):
    with pytest.warns(pp.PPSelectWarning, match=f"1 of {len(SURVEY) + 1} presences have no"):
        model.score(np.vstack([SURVEY, [-50, -50]]))
    with pytest.raises(pp.InputError, match="None of the absences"):
        model.score(SURVEY, SURVEY - 1000)


def test_validation_has_the_boyce_index(model):
    assert model.validate().loc["boyce", "estimate"] > 0.9


@pytest.mark.parametrize("omission", [0, 0.1, 0.5])
def test_the_threshold_leaves_out_that_share_of_the_points(model, omission):
    values, least = model.predict().values, model.threshold(omission)
    assert omission - 0.005 <= np.mean(values.flat[GRID.locate(RECORDS)] < least) <= omission
    for suitable in (
        model.suitable(omission=omission),
        model.suitable(as_maps(FIELDS), EXTENT, omission=omission),
    ):
        assert (suitable.values == (values >= least)).all()
        assert suitable.area == pytest.approx(100 * (values >= least).sum())


def test_a_percentage_is_no_omission(model):
    with pytest.raises(pp.InputError, match="share below 1"):
        model.threshold(10)


def test_the_bands_of_a_prediction_widen_with_clustering():
    xy = thomas(intensity_from(TRUTH, 2000), 3e-4, 8, np.random.default_rng(0))
    errors = [
        pp.fit(xy, as_maps(FIELDS), goal="predict", clustering=way).table()["std_error"]["a"]
        for way in ("auto", "none")
    ]
    slopes = [
        pp.fit(
            thomas(intensity_from(TRUTH, 2000), 3e-4, 8, np.random.default_rng(seed)),
            as_maps(FIELDS),
            goal="predict",
            clustering="none",
        ).coef["a"]
        for seed in range(20)
    ]
    assert errors[1] < np.std(slopes) / 2
    assert errors[0] == pytest.approx(np.std(slopes), rel=0.5)
