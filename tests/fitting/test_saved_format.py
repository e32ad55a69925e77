"""Fits of tests/golden_cases.py, as version 0.3.1 saved them in format 3."""

import json
import shutil
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ppselect as pp
from golden_cases import forms_maps
from ppselect.results.saving import schema

NAMES = ["forms", "degrees", "tables_for_prediction", "dates_on_lines", "compared_replicates"]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format 3")
    shutil.unpack_archive(Path(__file__).with_name("synthetic_fits_format_3.tar.gz"), folder)
    return folder


@pytest.mark.parametrize("name", NAMES)
def test_format_3_opens_whole(saved, tmp_path, name):
    stored, fit = json.loads((saved / f"{name}.json").read_bytes()), pp.load(saved / f"{name}.json")
    assert (stored["format"], stored["version"]) == (3, "0.3.1")
    assert fit.coef.tolist() == stored["coef"]
    assert fit.evidence["verdict"].tolist() == [row["verdict"] for row in stored["evidence"]]
    assert fit.warnings == stored["notes"]
    assert "Points" in fit.summary()
    fit.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_bytes()) == stored


@pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")
def test_every_form_of_format_3_predicts_its_own_stored_map(saved):
    fit = pp.load(saved / "forms.json")
    assert {"curved", "levels", "near", "direction"} <= set(fit.evidence["form"])
    stored = fit.predict().values
    again = fit.predict(forms_maps()[-1]).values[:, : stored.shape[1]]
    assert_allclose(again[np.isfinite(stored)], stored[np.isfinite(stored)], rtol=1e-7)


def test_no_field_of_a_stored_class_is_left_out_of_its_record():
    records = [each for each in vars(schema).values() if isinstance(each, schema.Record)]
    for record in [*records, *schema.FORMS.values()]:
        stored = {record.fields.get(key, key) for key in record.keys.split()}
        assert stored == {field.name for field in fields(record.make)}


def test_a_renamed_field_keeps_its_key():
    @dataclass
    class Renamed:
        checksum: str

    record = schema.Record(Renamed, "sha256", {"sha256": "checksum"})
    assert record.entry(Renamed("ab")) == {"sha256": "ab"}
    assert record.read({"sha256": "ab"}) == Renamed("ab")
