"""A few wild cells, and fits that run away into a void. All but the last test are synthetic."""

import numpy as np
import pytest

import ppselect as pp
from builders import EXTENT, GRID, as_maps, intensity_from, random_fields
from ppselect.paper.simulation.cells import Cell
from ppselect.paper.simulation.replicates import fit_patterns
from ppselect.paper.simulation.scenario import Scenario
from ppselect.simulation.processes import thomas

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning", "error::RuntimeWarning")

FIELDS = random_fields(names="abcdefghij")
INTENSITY = intensity_from(0.7 * FIELDS["c"] - 0.6 * FIELDS["h"], 2000)


def clustered(seed):
    return thomas(INTENSITY, 5e-4, 8, np.random.default_rng(seed))


def with_wild_cell(xy, value, sign=1):
    """The maps, with `value` in one cell of c that holds no point."""
    counts = np.histogram2d(xy[:, 1], xy[:, 0], GRID.shape, (EXTENT[2:], EXTENT[:2]))[0]
    wild = FIELDS["c"].copy()
    wild[tuple(np.argwhere(counts == 0)[300])] = value
    return as_maps(FIELDS | {"c": sign * wild})


@pytest.mark.parametrize("value", [30, -100])
def test_a_wild_cell_is_named_and_its_covariate_is_never_cleared(value):
    fit = pp.fit(xy := clustered(1), with_wild_cell(xy, value))
    assert sum(f"'c' reaches {value}, though 99%" in note for note in fit.warnings) == 1
    row = fit.evidence.loc["c"]
    assert row["verdict"] == "effect" or row["note"] == "see the warning on it"


def test_a_rare_habitat_and_a_moderate_tail_are_no_extremes():
    rare = (FIELDS["a"] > np.quantile(FIELDS["a"], 0.997)).astype(float)
    maps = as_maps(FIELDS | {"a": rare, "b": np.exp(0.5 * FIELDS["b"])})
    assert "of its values lie" not in " ".join(pp.fit(clustered(1), maps).warnings)


def test_slopes_that_put_the_points_in_a_void_are_warned_of():
    """The map is turned over, since a long upper tail would be offered its logarithm."""
    fit = pp.fit(xy := clustered(2), with_wild_cell(xy, 20, sign=-1))
    intensity = np.asarray(fit.predict())
    assert intensity.max() > 0.9 * intensity.sum()
    assert "times as many points as there are" in " ".join(fit.warnings)
    assert "times as many" not in " ".join(pp.fit(xy, as_maps(FIELDS)).warnings)


def test_a_curve_may_empty_a_wild_cell():
    fit = pp.fit(xy := clustered(0), with_wild_cell(xy, 15), curves=["c"])
    assert "h" in fit.selected
    assert np.isfinite(fit.coef).all()


def test_products_that_balance_in_a_wild_patch_can_be_dropped_singly():
    xy = thomas(INTENSITY, 0.0005, 8, np.random.default_rng(130))
    fields = {name: FIELDS[name].copy() for name in "abchj"}
    fields["c"][30:32, 17:19] = -300
    assert np.isfinite(pp.fit(xy, as_maps(fields), interactions="all").coef).all()


def test_a_search_through_runaway_models_ends_at_a_sound_one(bci):
    rows = fit_patterns(Scenario(bci, Cell("thomas5", "D2", 40)), [82], study="clustering")
    slopes = rows.query("clustering == 'auto'").filter(like="beta")
    assert (slopes.iloc[:, 2:] == 0).all(axis=None)
    assert (slopes["beta 2"] < 0).all()
