import ast
import json
import os
import re
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import nbformat
import pytest
from nbformat import v4

import ppselect as pp
from builders import contents_of
from ppselect import paper
from ppselect.jobs.notebooks import run_notebook_for_each

RUN = """import json, sys
from ppselect.jobs.notebooks import run_notebook
run_notebook(sys.argv[1], json.loads(sys.argv[2]), "executed.ipynb")
"""


def execute(notebook, parameters, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    return subprocess.run(
        [sys.executable, "-c", RUN, notebook.name, json.dumps(parameters)],
        cwd=notebook.parent,
        env=environment | variables,
        capture_output=True,
        text=True,
    )


def outputs_of(notebook, parameters, **variables):
    process = execute(notebook, parameters, **variables)
    assert not process.returncode, process.stderr
    executed = nbformat.read(notebook.with_name("executed.ipynb"), 4)
    nbformat.validate(executed)
    return [output for cell in executed.cells for output in cell.get("outputs", [])]


def written(path, *sources):
    kernel = {"name": "python3", "language": "python", "display_name": "Python"}
    cells = [v4.new_code_cell(source) for source in sources]
    nbformat.write(v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


def stored(root):
    notebooks = {file.name: nbformat.read(file, 4) for file in root.glob("notebooks/*.ipynb")}
    assert len(notebooks) >= 8
    return {
        name: [cell for cell in notebook.cells if cell.cell_type == "code"]
        for name, notebook in notebooks.items()
    }


@pytest.mark.parametrize(
    "name",
    [
        "01_tutorial",
        "05_simulation_cell",
        "09_backgrounds",
        "10_streets",
        "11_replicates",
        "12_species",
        "13_counts",
    ],
)
def test_a_notebook_runs_with_its_defaults(bench, name):
    """The whole workflow's test runs the rest, which find their inputs in the same way."""
    outputs = outputs_of(bench.folder / f"notebooks/{name}.ipynb", {})
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 2


def test_a_notebook_runs_in_the_workflows_python_and_shows_what_a_kernel_would(tmp_path):
    own_kernel = tmp_path / "jupyter/kernels/python3/kernel.json"
    own_kernel.parent.mkdir(parents=True)
    own_kernel.write_text(json.dumps({"argv": ["false"], "language": "python"}))
    (tmp_path / "beside.py").write_text("ANSWER = 42")
    notebook = written(
        tmp_path / "a.ipynb",
        "import sys, warnings, beside\nprint(sys.executable)\nwarnings.warn('mind')\nbeside.ANSWER",
        "%matplotlib inline\nimport matplotlib.pyplot as plt\ndisplay(1)\nplt.plot([1, 2]);",
    )
    printed, warned, result, shown, figure = outputs_of(
        notebook, {}, JUPYTER_PATH=str(tmp_path / "jupyter")
    )
    assert printed.text == f"{sys.executable}\n"
    assert (warned.name, "mind" in warned.text) == ("stderr", True)
    assert (result.output_type, result.data["text/plain"]) == ("execute_result", "42")
    assert (shown.output_type, shown.data["text/plain"]) == ("display_data", "1")
    assert figure.data["image/png"].startswith("iVBOR")


def test_copies_that_share_a_kernel_share_no_names(tmp_path):
    notebook = written(tmp_path / "a.ipynb", "print('earlier' in dir())\nearlier = 1")
    copies = [tmp_path / "b.ipynb", tmp_path / "c.ipynb"]
    run_notebook_for_each(str(notebook), {str(copy): {} for copy in copies})
    assert [nbformat.read(copy, 4).cells[0].outputs[0].text for copy in copies] == ["False\n"] * 2


@pytest.mark.parametrize(
    ("parameters", "message"),
    [({"forrest": ""}, "does not set ['forrest']"), ({}, "failed with ZeroDivisionError")],
)
def test_a_misspelt_parameter_or_a_failed_cell_is_an_error(tmp_path, parameters, message):
    process = execute(written(tmp_path / "a.ipynb", "1 / 0", "open('later', 'w')"), parameters)
    assert message in process.stderr
    assert [file.name for file in tmp_path.iterdir()] == ["a.ipynb"]


def test_a_parameter_may_have_an_equals_sign_in_its_comment(tmp_path):
    notebook = written(tmp_path / "a.ipynb", "nu = 1  # nu=0 gives the plain lasso", "print(nu)")
    content = nbformat.read(notebook, 4)
    content.cells[0].metadata.tags = ["parameters"]
    nbformat.write(content, notebook)
    assert outputs_of(notebook, {"nu": 2})[0].text == "2\n"


def test_a_kernel_starts_under_a_long_temporary_folder(tmp_path):
    (folder := tmp_path / ("scratch" * 15)).mkdir()
    notebook = written(tmp_path / "a.ipynb", "print(1)")
    assert outputs_of(notebook, {}, TMPDIR=str(folder))[0].text == "1\n"


def test_a_kernel_finds_the_jobs_ppselect_where_it_is_not_installed(tmp_path):
    """As under `--sdm conda`, where Snakemake adds it to the job's own path alone."""
    venv.create(tmp_path / "env", symlinks=True)
    (site,) = (tmp_path / "env/lib").glob("*/site-packages")
    for each in Path(sysconfig.get_path("purelib")).iterdir():
        if "ppselect" not in each.name:
            (site / each.name).symlink_to(each)
    written(tmp_path / "a.ipynb", "import ppselect\nprint(ppselect.__file__)")
    job = f"import sys; sys.path.append({str(Path(pp.__file__).parents[1])!r})\n{RUN}"
    subprocess.run(["env/bin/python", "-c", job, "a.ipynb", "{}"], cwd=tmp_path, check=True)
    (cell,) = nbformat.read(tmp_path / "executed.ipynb", 4).cells
    assert cell.outputs[0].text == f"{pp.__file__}\n"


def test_the_tutorial_leaves_a_users_folder_alone(bench, tmp_path):
    mine = dict.fromkeys(["nests.csv", "boundary.geojson", "fit.json", "intensity.tif"], b"mine")
    for name, content in mine.items():
        (tmp_path / name).write_bytes(content)
    process = execute(bench.folder / "notebooks/01_tutorial.ipynb", {"folder": str(tmp_path)})
    assert "nests.csv" in process.stderr
    assert contents_of(tmp_path) == mine


def test_notebooks_are_short_and_stored_without_outputs(root):
    for name, cells in stored(root).items():
        assert len(cells) <= 12, name
        assert not any(cell.outputs for cell in cells), name


def test_notebooks_use_only_public_names(root):
    for name, cells in stored(root).items():
        source = "\n".join(cell.source for cell in cells)
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import | ast.ImportFrom) and "ppselect" in ast.unparse(node):
                assert ast.unparse(node) in ("import ppselect as pp", "from ppselect import paper")
        assert set(re.findall(r"\bpp\.(\w+)", source)) <= set(pp.__all__), name
        assert set(re.findall(r"\bpaper\.(\w+)", source)) <= set(paper.__all__), name
        assert not re.search(r"\._[a-z]", source), name


def test_the_papers_public_names_are_documented(root):
    manual = (root / "docs/paper.md").read_text(encoding="utf-8")
    for name in paper.__all__:
        assert getattr(paper, name).__doc__, name
        assert f"`{name}" in manual
    source = "\n".join(cell.source for cells in stored(root).values() for cell in cells)
    for name in re.findall(r"\b(?:figures|bench)\.(\w+)", source):
        assert f"`{name}" in manual
