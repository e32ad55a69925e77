"""Fits of tests/golden_cases.py, as they were saved in formats 3 and 4."""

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
FORMATS = dict.fromkeys(NAMES, 3) | {"counts_with_finer_maps": 4, "matched_sets": 4}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved fits")
    for archive in Path(__file__).parent.glob("synthetic_fits_format_*.tar.gz"):
        shutil.unpack_archive(archive, folder)
    return folder


@pytest.mark.parametrize(("name", "number"), FORMATS.items())
def test_a_saved_fit_opens_whole(saved, tmp_path, name, number):
    stored, fit = json.loads((saved / f"{name}.json").read_bytes()), pp.load(saved / f"{name}.json")
    assert stored["format"] == number
    assert fit.coef.tolist() == stored["coef"]
    assert fit.evidence["verdict"].tolist() == [row["verdict"] for row in stored["evidence"]]
    assert fit.warnings == stored["notes"]
    assert "Points" in fit.summary()
    fit.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_bytes())
    stored["measures"] |= {"titles": {}, "units": {}}
    if stored["unexplained"]:
        stored["unexplained"]["has_field"] = True
    assert {key: again[key] for key in stored} == stored | {"format": 4}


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
