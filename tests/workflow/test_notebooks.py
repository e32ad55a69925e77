import nbformat
import pytest

from ppselect.errors import InputError
from ppselect.jobs.notebooks import run_notebook


@pytest.mark.parametrize("name", ["01_tutorial", "02_data", "05_simulation_cell"])
def test_a_notebook_runs_with_its_defaults(bench, name, monkeypatch):
    """The whole workflow's test runs the rest, which find their inputs in the same way."""
    monkeypatch.chdir(bench.folder / "notebooks")
    monkeypatch.delenv("MPLBACKEND")
    run_notebook(f"{name}.ipynb", {}, "executed.ipynb")
    cells = nbformat.read("executed.ipynb", 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 2


def test_a_misspelt_parameter_is_an_error(root, tmp_path):
    with pytest.raises(InputError, match="forrest_file"):
        run_notebook(str(root / "notebooks/02_data.ipynb"), {"forrest_file": ""}, tmp_path / "x")


def test_notebooks_are_stored_without_outputs(root):
    notebooks = list(root.glob("notebooks/*.ipynb"))
    assert len(notebooks) >= 8
    for notebook in notebooks:
        assert not any(cell.get("outputs") for cell in nbformat.read(notebook, 4).cells), notebook
