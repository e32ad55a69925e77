import inspect
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose

import ppselect as pp
from ppselect.cli import main
from ppselect.outputs.names import folder_name
from ppselect.own.example import write_example
from ppselect.own.study_file import read_study_file

SCHEMA = Path(__file__).parents[2] / "workflow/schemas/study.schema.yaml"
LEAST = "points: {file: a.csv}\ncovariates: {files: [b.tif]}\n"


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a b; $(c)")
    write_example(folder)
    return folder


def command(example, out, *flags):
    maps = [str(example / f"{name}.tif") for name in ("elevation", "canopy", "habitat")]
    return main(
        ["fit", str(example / "nests.csv"), "--covariates", *maps, "--out", str(out), *flags]
    )


def test_the_command_gives_the_librarys_fit_and_keeps_it_after_bad_input(example, tmp_path, capsys):
    window = example / "boundary.geojson"
    flags = ["--where", "species=synthetic warbler", "--window", str(window), "--lambdas", "40"]
    assert command(example, tmp_path, *flags, "--interactions", "all", "--method", "dantzig") == 0
    printed = capsys.readouterr()
    assert printed.out.endswith(f"{tmp_path / 'report.html'}\n")
    assert "Round 1" in printed.err

    nests = pp.read_points(example / "nests.csv", where={"species": "synthetic warbler"})
    maps = [example / f"{name}.tif" for name in ("elevation", "canopy", "habitat")]
    fit = pp.fit(nests, maps, window, interactions="all", method="dantzig", lambdas=40)
    assert {"elevation", "canopy"} <= set(fit.selected)
    assert_allclose(pd.read_csv(tmp_path / "coefficients.csv")["estimate"], fit.coef)
    assert_allclose(pp.read_covariates(tmp_path / "intensity.tif")["intensity"], fit.predict())

    before = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    assert sorted(name for name in before if not name.startswith("figure_")) == [
        *(".ppselect-written", "checks.csv", "coefficients.csv", "evidence.csv", "evidence.tex"),
        *("fit.json", "importance.csv", "intensity.tif", "intensity_with_field.tif", "levels.csv"),
        "report.html",
    ]
    for bad, message in [
        (["--where", "species=crow"], "synthetic heron"),
        (["--where", "species"], "COLUMN=VALUE"),
        (["--window", "0", "10", "0", "10"], "does not meet"),
        (["--window", "absent.gpkg"], "no file absent.gpkg"),
        (["--method", "ridge"], "must be one of"),
    ]:
        assert command(example, tmp_path, *bad) == 1
        assert message in capsys.readouterr().err
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_the_command_needs_nothing_that_only_unix_has(example, tmp_path):
    script = """import os, sys
for name in ("fcntl", "resource", "pwd", "grp", "termios"):
    sys.modules[name] = None
for name in ("fork", "killpg", "sched_getaffinity"):
    vars(os).pop(name, None)
from ppselect.cli import main
assert main(sys.argv[1:]) == 0
assert not [name for name in sys.modules if name.startswith(("ppselect.jobs", "ppselect.paper"))]
"""
    flags = ["--covariates", example / "canopy.tif", "--clustering", "none", "--out", tmp_path]
    subprocess.run([sys.executable, "-c", script, "fit", example / "nests.csv", *flags], check=True)
    assert (tmp_path / "report.html").is_file()


def keyword_options(function):
    parameters = inspect.signature(function).parameters.values()
    return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}


def test_every_option_of_fit_is_a_flag_and_a_key(capsys, tmp_path):
    with pytest.raises(SystemExit):
        main(["fit", "--help"])
    shown, keys = capsys.readouterr().out, yaml.safe_load(SCHEMA.read_text())["properties"]
    readers = {"count", *keyword_options(pp.read_points), *keyword_options(pp.read_counts)}
    assert set(keys["points"]["properties"]) == {"file", "by", "min_points", *readers}
    options = keyword_options(pp.fit)
    assert all(f"--{option.replace('_', '-')} " in shown for option in options)
    model = {name: "a" if default is None else default for name, default in options.items()}
    model |= {"titles": {"a": "A"}, "units": {"a": "m"}}
    (file := tmp_path / "a.yaml").write_text(yaml.dump({"points": {"file": "a"}, "model": model}))
    del model["background"]
    assert read_study_file(file, SCHEMA).study.fit_options == model


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_file_keeps_text_as_text(tmp_path, encoding):
    text = """points: {file: data\\a.csv, where: {sp: [NO, 010]}, crs: 32617, sheet: 2}
covariates: {files: [b.tif]}
window: {rectangle: [0, 1e3, -5, 5.5]}
model: {interactions: ["1:2"], nu: 0.5, clustering: none, offset: }
"""
    (tmp_path / "study.yaml").write_text(text, encoding, newline="\r\n")
    study = read_study_file(tmp_path / "study.yaml", SCHEMA).study
    assert study.points == tmp_path / "data" / "a.csv"
    assert study.points_options == {"where": {"sp": ["NO", "010"]}, "crs": "32617", "sheet": 2}
    assert study.window == (0, 1000, -5, 5.5)
    assert study.fit_options == {"interactions": ["1:2"], "nu": 0.5, "clustering": "none"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "top level"),
        (LEAST + "modle: {}", "'modle' was unexpected"),
        (LEAST + "model: {nu: '0,5'}", "model > nu"),
        ("points: {file: a.csv, by: []}", "points > by"),
        ("points: {file: a.csv, min_points: 2.5}", "points > min_points"),
        (LEAST + "points: {file: c.csv}", "line 3: 'points' is repeated"),
        (LEAST + "model:\n\tnu: 1", "line 4"),
        (LEAST + "window: {file: w.shp, rectangle: [0, 1, 0, 1]}", "window"),
    ],
)
def test_a_bad_study_file_is_explained(tmp_path, text, message):
    (tmp_path / "study.yaml").write_text(text + "\n")
    with pytest.raises(pp.InputError, match=f"study.yaml.*{message}"):
        read_study_file(tmp_path / "study.yaml", SCHEMA)


def test_group_folders_are_safe_and_distinct():
    names = [folder_name(label) for label in ("oak", "Oak", "../oak", "oak; ls", "松", "杉")]
    assert names[0] == "oak"
    assert len(set(names)) == 6
    assert all(name.replace("-", "").isalnum() and name.isascii() for name in names)
