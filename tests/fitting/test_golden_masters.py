"""Whole fits give what they gave when their results were stored. See tests/golden_cases.py."""

import json
import math

import pytest

from golden_cases import CASES, MASTERS, fitted, results_of
from ppselect.clustering.field import scales, variances


def differences(name):
    """Words must be the same. Numbers may differ as those of another processor do."""
    stored = json.loads((MASTERS / f"{name}.json").read_text(encoding="utf-8"))
    old, new = (
        {(key, column): value for key, row in rows.items() for column, value in row.items()}
        for rows in (stored, results_of(fitted(name)))
    )
    pairs = {key: (old.get(key, "absent"), new.get(key, "absent")) for key in old | new}
    return {key: pair for key, pair in pairs.items() if not are_same(*pair)}


def are_same(old, new):
    if None in (old, new):
        # A variance of zero has no interval, but another processor may round it to 1e-36.
        return all(
            each is None or (type(each) is float and abs(each) < 1e-12) for each in (old, new)
        )
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-4, abs_tol=1e-6)
    return old == new


@pytest.mark.parametrize("name", CASES)
def test_a_whole_fit_is_as_it_was(name):
    assert differences(name) == {}


def test_every_stored_result_has_its_case():
    assert {file.stem for file in MASTERS.glob("*.json")} == set(CASES)


@pytest.mark.parametrize(
    ("module", "constant", "value"),
    [
        (variances, "TREND_HURDLE", 3.0),
        (variances, "CLUSTER_HURDLE", 1.5),
        (scales, "WIDEST_CLUSTER", 1 / 14),
    ],
)
def test_the_masters_notice_another_constant_of_the_field(monkeypatch, module, constant, value):
    monkeypatch.setattr(module, constant, value)
    assert any(map(differences, CASES))


def test_the_masters_notice_a_field_that_stays_out_of_the_mean(monkeypatch):
    def without_mean(self, lattice, build=scales.Scales.__init__):
        build(self, lattice)
        self.in_mean[:] = 0

    monkeypatch.setattr(scales.Scales, "__init__", without_mean)
    assert any(map(differences, CASES))
