import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
import yaml
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement

from builders import contents_of
from ppselect.cli import main
from ppselect.jobs.interpreter import job_environment


def test_the_conda_environment_and_the_pins_follow_pyproject(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    wanted = project["dependencies"] + extras["workbench"] + extras["dev"]
    wanted = {each.name: each.specifier for each in map(Requirement, wanted)}
    *conda, pip = yaml.safe_load((root / "environment.yml").read_text())["dependencies"]
    *from_pip, itself = pip["pip"]
    assert itself == "--editable ."
    pins = dict(re.split("==?", line) for line in conda + from_pip if line != "pip")
    pins = {name.removesuffix("-base"): version for name, version in pins.items()}
    assert set(pins) == {"python", "packaging", "sqlite", *wanted}
    assert all(pins[name] in specifier for name, specifier in wanted.items())
    assert project["requires-python"].replace(">=", "python=") in conda
    locked = {line.split(" ;")[0] for line in (root / "constraints.txt").read_text().splitlines()}
    assert set(from_pip) <= locked
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", line) for line in locked)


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

    assert (tmp_path / "a/Snakefile").is_file()
    assert contents_of(tmp_path / "a") == contents_of(tmp_path / "b")
    assert (tmp_path / "site/ppselect/report/templates/fit.html").is_file()


def test_a_workbenchs_conda_environment_installs_this_ppselect(root, tmp_path, monkeypatch):
    def packages(file):
        *conda, pip = yaml.safe_load(Path(file).read_text())["dependencies"]
        return conda + pip["pip"]

    def wheel_of(source, name):
        built = WheelBuilder(str(source)).build(directory=name, versions=["standard"])
        with zipfile.ZipFile(next(built)) as wheel:
            return {each: wheel.read(each) for each in wheel.namelist() if "RECORD" not in each}

    monkeypatch.chdir(tmp_path)
    assert main(["init", "."]) == 0
    *others, archive = packages("environment.yml")
    shutil.unpack_archive(archive, "unpacked")
    assert wheel_of(tmp_path / "unpacked/ppselect", "a") == wheel_of(root, "b")
    # Snakemake builds the jobs' environment in another folder, so it must name no file.
    assert packages(job_environment(Path("environment.yml"))) == others


@pytest.mark.parametrize(
    ("given", "passed"),
    [
        ("--config nu=2 -- a", "--config size=quick nu=2 --quiet host -- a"),
        ("-k -- a", "-k --config size=quick --quiet host -- a"),
        ("full -- a", "--quiet host -- a"),
        ("a", "a --config size=quick --quiet host"),
    ],
)
def test_run_puts_its_own_options_before_the_targets(root, tmp_path, given, passed):
    for name in ("run", "pyproject.toml", "constraints.txt"):
        shutil.copy(root / name, tmp_path)
    (tmp_path / ".venv/bin").mkdir(parents=True)
    (tmp_path / ".venv/bin/snakemake").symlink_to(shutil.which("echo"))
    installed = 'echo "$PWD $(cat pyproject.toml constraints.txt | cksum)" >.venv/installed'
    output = subprocess.check_output(["bash", "-c", f"{installed}; ./run {given}"], cwd=tmp_path)
    assert output.decode() == f"{passed}\n"


def test_scripts_keep_their_line_ends_in_a_checkout_for_windows(root, tmp_path):
    for name in (".gitattributes", "run"):
        shutil.copy(root / name, tmp_path)
    git = "git init -q && git add . && rm run && git -c core.autocrlf=true checkout -q run"
    subprocess.run(["bash", "-c", git], cwd=tmp_path, check=True)
    assert b"\r" not in (tmp_path / "run").read_bytes()


def test_init_replaces_nothing(tmp_path, capsys):
    (tmp_path / "Snakefile").write_text("mine")
    assert main(["init", str(tmp_path)]) == 1
    assert "already has Snakefile" in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_importing_loads_nothing_heavy():
    script = "import sys, ppselect; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"numba", "pandas", "matplotlib", "rasterio", "cvxpy", "statsmodels"}
