"""The logarithmic form, on synthetic points whose rate is a power of a log-normal map."""

import numpy as np
import pytest
import situations
import statsmodels.api as sm
from situations import EXTENT

import ppselect as pp
from builders import write_small_study
from ppselect.cli import main


@pytest.fixture(scope="module")
def power_law():
    study = situations.power_law(np.random.default_rng(3), count=4000)
    return study.points, {name: study.maps[name] for name in ("true", "decoy")}


def as_maps(values):
    return pp.read_covariates(values, extent=EXTENT)


def test_a_skewed_map_is_found_through_its_logarithm(power_law):
    xy, maps = power_law
    row = pp.fit(xy, as_maps(maps)).evidence.loc["true"]
    assert (row["form"], row["contrast"]) == ("log", "for each doubling")
    assert row["ratio_lower"] < 2**0.6 < row["ratio_upper"]


def test_a_skewed_map_that_acts_in_a_line_keeps_it(power_law):
    skewed = power_law[1]["true"]
    xy = situations.points(np.random.default_rng(0), -0.6 * skewed, 4000)
    assert pp.fit(xy, as_maps({"true": skewed})).selected == ["true"]


@pytest.mark.parametrize("options", [{"method": "mle"}, {"clustering": "none"}, {}])
def test_log_gives_the_fit_to_the_logged_map(power_law, options):
    xy, maps = power_law
    asked = pp.fit(xy, as_maps(maps), log=["true"], **options)
    by_hand = pp.fit(xy, as_maps(maps | {"true": np.log(maps["true"])}), **options)
    assert list(asked.coef.index) == ["intercept", "log(true)", "decoy"]
    assert asked.coef.to_numpy() == pytest.approx(by_hand.coef.to_numpy(), abs=1e-6)


@pytest.mark.filterwarnings("ignore:.*outside its fitted range")
def test_the_ratio_is_for_each_doubling(power_law):
    xy, maps = power_law
    fit = pp.fit(xy, as_maps({"true": maps["true"]}), log="true", method="mle")
    counts = np.histogram2d(*xy.T[::-1], 40, [EXTENT[2:], EXTENT[:2]])[0].ravel()
    glm = sm.GLM(counts, sm.add_constant(np.log2(maps["true"].ravel())), sm.families.Poisson())
    ratio = np.exp(glm.fit().params[1])
    assert fit.evidence.loc["true", "ratio"] == pytest.approx(ratio, rel=1e-6)
    halved = fit.predict(as_maps({"true": maps["true"] / 2})).values
    assert fit.predict().values / halved == pytest.approx(ratio, rel=1e-4)


def test_a_skewed_map_below_zero_is_shifted_and_saved(power_law, tmp_path):
    xy, maps = power_law
    shifted = as_maps({"true": maps["true"] - 5})
    fit = pp.fit(xy, shifted)
    assert fit.selected[0].startswith("log(true+5")
    fit.save(tmp_path / "fit.json")
    lower = as_maps({"true": maps["true"] - 6})
    with pytest.warns(pp.PPSelectWarning, match="range"):
        before, after = (
            each.predict(lower).values for each in (fit, pp.load(tmp_path / "fit.json"))
        )
    assert np.isfinite(before).all() and after == pytest.approx(before)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"log": ["decoy"]}, "'decoy', which goes down to -"),
        ({"log": ["ture"]}, "log.*'ture'"),
        ({"log": ["true"], "curves": ["true"]}, "'true' is a logarithm, so it has no curve"),
    ],
)
def test_log_is_refused_with_its_cause(power_law, options, words):
    with pytest.raises(pp.InputError, match=words):
        pp.fit(power_law[0], as_maps(power_law[1]), **options)


def test_the_command_takes_log(tmp_path):
    folder = write_small_study(tmp_path / "in")
    inputs = [folder / "points.csv", "--covariates", folder / "maps.csv"]
    main(["fit", *map(str, inputs), "--log", "effort", "--out", str(tmp_path / "out"), "--quiet"])
    fit = pp.load(tmp_path / "out" / "fit.json")
    assert fit.options["log"] == ["effort"] and "log(effort)" in fit.coef.index
