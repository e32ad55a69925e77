"""A folder that `ppselect init` of version 0.1.0 laid out, which the archive holds, still runs."""

import json
import re
import shutil
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

from ppselect.moved import MOVED


@pytest.fixture(scope="module")
def first(empty_bench):
    shutil.unpack_archive(Path(__file__).with_name("workbench-0.1.0.tar.gz"), empty_bench.folder)
    return empty_bench


def test_each_moved_module_can_be_imported_and_no_other():
    for old in MOVED:
        assert import_module(f"ppselect.{old}").__name__ == f"ppselect.{old}"
    with pytest.raises(ModuleNotFoundError):
        import_module("ppselect.studies.nothing")


def test_it_runs_with_an_edited_notebook(first):
    notebook = first.folder / "notebooks/05_simulation_cell.ipynb"
    content = json.loads(notebook.read_text(encoding="utf-8"))
    edit = "from ppselect.studies.scenario import KAPPA, true_slopes\nprint(true_slopes(3), KAPPA)"
    content["cells"][-2]["source"] = edit
    notebook.write_text(json.dumps(content))

    small = ["size=quick", "processes=[thomas15]", "domains=[D1]", "terms=[5]", "replicates=2"]
    small += ["clustering_replicates=1", "theorem_replicates=2", "application_lambdas=50"]
    assert first.run("--config", *small).strip().endswith("index.html")
    results = first.folder / "results/synthetic/quick"
    assert pd.read_csv(results / "tables/simulation.csv")["replicates"].tolist() == [2, 2]
    assert "[ 1. -1.  0.] 0.0004" in (results / "notebooks/thomas15-D1-p5.ipynb").read_text()
    front = results / "report/index.html"
    for link in re.findall(r'(?:href|src)="(?!data:|#)([^"]+)"', front.read_text()):
        assert (front.parent / link).is_file(), link
