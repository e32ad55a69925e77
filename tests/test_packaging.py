import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml
from hatchling.builders.wheel import WheelBuilder

import ppselect as pp
from ppselect.cli import main


def test_the_conda_environment_and_the_pins_follow_pyproject(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    wanted = project["dependencies"] + extras["workbench"] + extras["dev"]
    pins = sorted(requirement.replace(">=", "==") for requirement in wanted)
    *conda, pip = yaml.safe_load((root / "environment.yml").read_text())["dependencies"]
    assert pip["pip"] == ["--constraint constraints.txt", "--editable .", *pins]
    assert project["requires-python"].replace(">=", "python=") in conda
    locked = {line.split(" ;")[0] for line in (root / "constraints.txt").read_text().splitlines()}
    assert set(pins) <= locked


def test_the_wheel_lays_out_the_same_workbench_as_the_checkout(root, tmp_path):
    wheel = next(WheelBuilder(str(root)).build(directory=str(tmp_path), versions=["standard"]))
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    script = "from ppselect import cli; assert 'site' in cli.__file__; cli.main(['init', '../a'])"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path / "site", check=True)
    assert main(["init", str(tmp_path / "b")]) == 0

    def contents(folder):
        return {f.relative_to(folder): f.read_bytes() for f in folder.rglob("*") if f.is_file()}

    assert (tmp_path / "a/Snakefile").is_file()
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    assert (tmp_path / "site/ppselect/report/templates/fit.html").is_file()


def test_init_replaces_nothing(tmp_path, capsys):
    (tmp_path / "Snakefile").write_text("mine")
    assert main(["init", str(tmp_path)]) == 1
    assert "already has Snakefile" in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_importing_loads_nothing_heavy():
    script = "import sys, ppselect; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"numba", "pandas", "matplotlib", "rasterio", "cvxpy", "statsmodels"}


@pytest.mark.parametrize("name", sorted(set(pp.__all__) - {"__version__"}))
def test_public_names_are_documented(name, root):
    assert getattr(pp, name).__doc__
    assert name in (root / "docs/api.md").read_text()
