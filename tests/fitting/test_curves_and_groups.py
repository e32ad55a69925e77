"""Curved effects, whole covariates and the goal of prediction, on synthetic patterns."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ppselect as pp
from builders import GRID, as_maps, intensity_from, random_fields
from ppselect.results.predicting.effect import effect
from ppselect.simulation.processes import poisson, thomas

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")

FIELDS = random_fields(names="abcdef")
MAPS = as_maps(FIELDS)
TRUTH = {"a": lambda x: 1.5 * np.exp(-(x**2)), "b": lambda x: 1.2 * (x > 0.3), "c": lambda x: x / 2}
INTENSITY = intensity_from(sum(f(FIELDS[name]) for name, f in TRUTH.items()), 4000)
XY = poisson(INTENSITY, np.random.default_rng(0))
LAND = np.digitize(FIELDS["d"], [-0.8, 0, 0.9])


@pytest.fixture(scope="module")
def curved():
    return pp.fit(XY, MAPS, curves="all", fdr=0.01)


@pytest.mark.parametrize("options", [{"method": "dantzig", "lambdas": 25}, {"clustering": "none"}])
def test_each_covariate_is_left_out_straight_or_curved(curved, options):
    for fit in (curved, pp.fit(XY, MAPS, curves="all", fdr=0.01, **options)):
        assert fit.evidence["form"].tolist() == ["curved"] * 2 + ["straight"] + ["left out"] * 3
        assert (fit.evidence["selected"] == (fit.evidence["q_value"] <= 0.01)).all()
    assert "a (curved)" in curved.summary().answer[0]


def test_a_hump_is_drawn_with_its_band_and_rug(curved):
    curve = effect(curved._fitted, "a").loc[-2:2]
    truth = TRUTH["a"](curve.index) - TRUTH["a"](FIELDS["a"]).mean()
    assert (np.abs(curve["estimate"] - truth) < 3 * curve["std_error"]).all()
    assert curve["std_error"].max() < 0.15
    rug = curved.plot("effect", "a").axes[0].lines[1].get_xdata()
    assert np.median(rug) == pytest.approx(
        np.median(FIELDS["a"].ravel()[GRID.locate(XY)]), abs=0.02
    )


def test_curves_are_level_outside_the_fitted_range(curved):
    at_edge, beyond = (
        curved.predict(as_maps(FIELDS | {"a": np.full(GRID.shape, FIELDS["a"].max() + extra)}))
        for extra in (0, 100)
    )
    assert_array_equal(at_edge, beyond)


def test_curves_survive_saving_and_are_recorded(curved, tmp_path):
    curved.save(tmp_path / "fit.json")
    again = pp.load(tmp_path / "fit.json")
    assert_array_equal(again.predict(MAPS), curved.predict(MAPS))
    assert again.evidence.equals(curved.evidence)
    assert_array_equal(pp.fit(XY, MAPS, **curved.options).coef, curved.coef)


def test_a_missed_curve_is_warned_of():
    clustered = thomas(INTENSITY, 2e-3, 8, np.random.default_rng(0))
    note = pp.fit(clustered, MAPS).warnings[-1]
    assert note.startswith("'a'")
    assert "curves='all'" in note
    assert "'c'" not in note
    assert not any("curved" in note for note in pp.fit(clustered, MAPS, curves=["a", "b"]).warnings)


def test_a_covariate_with_two_values_gets_no_curve():
    fit = pp.fit(XY, as_maps({"high": 1.0 * (FIELDS["b"] > 0.3)}), curves="all")
    assert list(fit.coef.index) == ["intercept", "high"]


def test_a_category_has_no_curve():
    with pytest.raises(pp.InputError, match="'land' is categorical, so it has no curve"):
        pp.fit(XY, as_maps({"land": LAND}, categorical="land"), curves="land")


@pytest.mark.parametrize(
    "options", [{}, {"method": "dantzig", "lambdas": 20}, {"goal": "predict"}], ids=str
)
def test_recoding_a_category_changes_nothing(options):
    intensity = intensity_from(0.9 * (LAND == 2) + 0.5 * FIELDS["a"], 1500)
    xy = thomas(intensity, 2e-3, 8, np.random.default_rng(0))
    first, second = (
        pp.fit(xy, as_maps({"land": codes[LAND], "a": FIELDS["a"]}), categorical="land", **options)
        for codes in (np.array([0, 1, 2, 3]), np.array([7, 2, 0, 5]))
    )
    assert first.selected == ["land[1]", "land[2]", "land[3]", "a"]
    assert_allclose(first.predict(), second.predict(), rtol=2e-3)
    assert_allclose(
        np.log(first.evidence["p_value"]), np.log(second.evidence["p_value"]), rtol=0.02
    )


def test_with_hierarchy_a_product_brings_its_factors():
    xy = poisson(intensity_from(0.3 * FIELDS["a"] * FIELDS["b"], 2000), np.random.default_rng(0))
    assert pp.fit(xy, MAPS, interactions="all", fdr=0.01).selected == ["a:b"]
    fit = pp.fit(xy, MAPS, interactions="all", fdr=0.01, hierarchy=True)
    assert fit.selected == ["a", "b", "a:b"]
    assert fit.evidence.query("verdict == 'effect'").index.tolist() == ["a:b"]


def test_prediction_shrinks_and_claims_no_evidence():
    few = XY[::40]
    shrunk, plain = (
        pp.fit(few, MAPS, curves="all", goal="predict"),
        pp.fit(few, MAPS, curves="all", method="mle"),
    )
    assert len(shrunk.selected) == len(shrunk.coef) - 1
    assert shrunk.evidence["p_value"].isna().all()
    assert "no evidence" in " ".join(shrunk.summary().split())
    assert shrunk.expected_count() == pytest.approx(len(few))
    errors = [np.log(fit.predict().values / INTENSITY.values).std() for fit in (shrunk, plain)]
    assert errors[0] < 0.7 * min(errors[1], np.log(INTENSITY.values).std())
