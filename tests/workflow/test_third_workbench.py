"""A folder that `ppselect init` of version 0.3.1 laid out, which the archive holds, still runs."""

import re
import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def third(empty_bench):
    shutil.unpack_archive(Path(__file__).with_name("workbench-0.3.1.tar.gz"), empty_bench.folder)
    return empty_bench


def test_its_imports_are_there(third):
    names = {}
    for file in [
        *third.folder.glob("workflow/rules/*"),
        *third.folder.glob("workflow/scripts/*.py"),
    ]:
        for line in re.findall(r"from ppselect\S* import .*", file.read_text(encoding="utf-8")):
            exec(line, names)
    assert {"folder_name", "write_notebook_page", "write_table", "project_group"} <= set(names)


def test_its_own_notebooks_reach_the_report(third):
    small = ["size=quick", "processes=[poisson]", "domains=[D1]", "terms=[5]", "replicates=2"]
    small += ["clustering_replicates=1", "theorem_replicates=2", "application_lambdas=50"]
    assert third.run("--config", *small).strip().endswith("index.html")
    for page in third.folder.glob("results/synthetic/quick/**/*.html"):
        for link in re.findall(r'(?:href|src)="(?!data:|#)([^"#]+)', page.read_text()):
            assert (page.parent / link).is_file(), (page, link)
