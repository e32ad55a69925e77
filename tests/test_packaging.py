import re
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement

import ppselect as pp
from ppselect.cli import main


def test_the_conda_environment_and_the_pins_follow_pyproject(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    wanted = project["dependencies"] + extras["workbench"] + extras["dev"]
    wanted = {each.name: each.specifier for each in map(Requirement, wanted)}
    *conda, pip = yaml.safe_load((root / "environment.yml").read_text())["dependencies"]
    # Plain pins only, so that the file needs no other beside it.
    pins = dict(line.split("==") for line in pip["pip"])
    assert set(pins) == set(wanted)
    assert all(version in wanted[name] for name, version in pins.items())
    assert project["requires-python"].replace(">=", "python=") in conda
    locked = {line.split(" ;")[0] for line in (root / "constraints.txt").read_text().splitlines()}
    assert set(pip["pip"]) <= locked
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", line) for line in locked)


def test_installing_leaves_a_two_year_old_stack_alone(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    allowed = {each.name: each.specifier for each in map(Requirement, project["dependencies"])}
    stack = {"numpy": "2.0.2", "pandas": "2.2.2", "scipy": "1.14.1", "numba": "0.60.0"}
    for name, version in (stack | {"matplotlib": "3.10.0"}).items():
        assert version in allowed[name]


@pytest.mark.parametrize(
    ("versions", "message"),
    [
        ({"python3": (3, 15), "python3.12": (3, 12)}, "python3.12 -m venv"),
        ({"python3": (3, 15), "python": (3, 10)}, "3.11, 3.12 or 3.13"),
    ],
)
def test_run_passes_over_a_python_that_is_too_new(root, tmp_path, versions, message):
    for name in ("run", "pyproject.toml", "constraints.txt"):
        shutil.copy(root / name, tmp_path)
    (tools := tmp_path / "bin").mkdir()
    for name in ("bash", "cat", "cksum", "dirname"):
        (tools / name).symlink_to(shutil.which(name))
    for name, version in versions.items():
        # Answers the question about its version, and stops at the first real work.
        (tools / name).write_text(
            f'#!/bin/sh\n[ "$1" = -c ] || {{ echo {name} "$@" >&2; exit 1; }}\n'
            f'exec "{sys.executable}" -c "import sys; sys.version_info = {version}; $2"\n'
        )
        (tools / name).chmod(0o755)
    run = subprocess.run([tmp_path / "run"], env={"PATH": tools}, capture_output=True, text=True)
    assert message in run.stderr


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
