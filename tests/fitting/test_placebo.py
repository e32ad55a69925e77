"""`Fit.placebo`, on synthetic patterns."""

import numpy as np
import pandas as pd
import pytest

import ppselect as pp
from builders import GRID, as_maps, intensity_from, random_fields
from ppselect.cli import main
from ppselect.files import write_geotiff
from ppselect.simulation.processes import poisson, thomas

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")

FIELDS = random_fields(names="ab")
MAPS = as_maps(FIELDS)
CLUSTERED = thomas(intensity_from(0.5 * FIELDS["a"], 2000), 1e-3, 8, np.random.default_rng(0))


def test_it_tells_a_sound_method_from_one_that_ignores_the_clusters():
    sound, naive = (pp.fit(CLUSTERED, MAPS, clustering=c).placebo(12) for c in ("auto", "none"))
    assert sound.loc["false_rate", "lower"] < 0.1 < naive.loc["false_rate", "lower"]
    assert sound.loc["power", "estimate"] > 0.5
    assert sound.loc["false_discovery_rate", "estimate"] < 0.3
    assert naive.loc["false_discovery_rate", "estimate"] > 0.5


def test_power_grows_with_the_points_and_a_seed_repeats():
    flat = 0 * FIELDS["a"]
    few, many = (
        pp.fit(poisson(intensity_from(flat, n), np.random.default_rng(0)), MAPS) for n in (40, 3000)
    )
    assert (
        few.placebo(5).loc["power", "estimate"]
        < 0.4
        < 0.8
        < many.placebo(5).loc["power", "estimate"]
    )
    assert few.placebo(3, seed=1).equals(few.placebo(3, seed=1))


def test_a_background_that_shares_the_clusters_absorbs_them():
    fit = pp.fit(CLUSTERED[::2], MAPS, background=CLUSTERED[1::2], clustering="none")
    rates = fit.placebo(10)["estimate"]
    assert rates["false_rate"] <= 0.3 < 0.7 <= rates["power"]


def test_an_offset_is_kept():
    people = np.exp(1.5 * FIELDS["a"])
    xy = poisson(intensity_from(np.log(people), 2000), np.random.default_rng(0))
    maps, options = as_maps(FIELDS | {"a": people}), {"method": "mle", "clustering": "none"}
    rates = [pp.fit(xy, maps, offset=name, **options).placebo(8) for name in ("a", None)]
    assert rates[0].loc["false_rate", "estimate"] < 0.4 < rates[1].loc["false_rate", "estimate"]


def test_what_cannot_be_tested_is_named(tmp_path):
    fit = pp.fit(CLUSTERED, MAPS, goal="predict")
    with pytest.raises(pp.InputError, match="'predict' tests nothing"):
        fit.placebo()
    with pytest.raises(pp.InputError, match="draws must be a whole number"):
        fit.placebo(1)
    fit.save(tmp_path / "fit.json")
    with pytest.raises(pp.InputError, match="Fit it again"):
        pp.load(tmp_path / "fit.json").placebo()
    sites = pd.DataFrame({"a": FIELDS["a"].ravel()})
    with pytest.raises(pp.InputError, match="Add columns x and y"):
        pp.fit(sites.iloc[GRID.locate(CLUSTERED)], background=sites).placebo()


def test_the_command_reports_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(CLUSTERED, columns=["x", "y"]).to_csv("points.csv", index=False)
    write_geotiff(MAPS["a"], "a.tif")
    command = ["fit", "points.csv", "--covariates", "a.tif", "--out", "out", "--quiet"]
    main([*command, "--placebo", "3"])
    rates = pd.read_csv("out/placebo.csv", index_col="rate")
    pd.testing.assert_frame_equal(rates, pp.fit("points.csv", "a.tif").placebo(3))
    power = f"<th>Power</th><td>{100 * rates.loc['power', 'estimate']:.0f}%"
    page, caution = tmp_path / "out/report.html", "points to a false rate above 10%"
    assert power in page.read_text()
    assert caution not in page.read_text()
    main([*command, "--placebo", "3", "--clustering", "none"])
    assert caution in page.read_text()
    main(command)
    assert not (tmp_path / "out/placebo.csv").exists()
