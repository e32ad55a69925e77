"""ppselect replaces or deletes only what it wrote."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import ppselect as pp
from builders import contents_of, write_small_study
from ppselect import paper
from ppselect.cli import main
from ppselect.own import example, species_example
from ppselect.own.study import write_results
from ppselect.report.folder import FIT_FILES, PROJECTION_FILES

RECORD = ".ppselect-written"
# What each release wrote for a synthetic study, with the pictures cut from its pages.
EARLIER = Path(__file__).with_name("synthetic-results-of-earlier-releases.tar.gz")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = write_small_study(tmp_path_factory.mktemp("inputs"))
    assert main(fit_words(folder, folder / "fitted")) == 0
    return folder


def fit_words(inputs, out, *flags):
    files = [inputs / "points.csv", "--covariates", inputs / "maps.csv"]
    return list(map(str, ["fit", *files, "--clustering", "none", "--quiet", "--out", out, *flags]))


def predict_words(inputs, out):
    files = [inputs / "fitted/fit.json", "--covariates", inputs / "maps.csv"]
    return list(map(str, ["predict", *files, "--quiet", "--out", out]))


def test_every_writer_leaves_a_users_file_under_each_of_its_names(
    inputs, tmp_path, capsys, root, monkeypatch
):
    monkeypatch.chdir(root)
    bench = paper.Workbench(results=tmp_path / "unused")

    def command(words):
        if main(words):
            raise pp.InputError(capsys.readouterr().err)

    def notebook(folder):
        bench.results = folder
        bench.table(pd.DataFrame({"a": [1]}), "lasso")

    def figure(folder):
        bench.results = folder
        bench.figure(Figure(), "trees")

    effects = "figure_effect_a.pdf", "figure_effect_effort.pdf"
    writers = {
        "fit": (lambda folder: command(fit_words(inputs, folder)), FIT_FILES + effects),
        "predict": (lambda folder: command(predict_words(inputs, folder)), PROJECTION_FILES),
        "init": (lambda folder: command(["init", str(folder)]), ()),
        "example": (pp.write_example, example.FILES),
        "species": (species_example.write_species_example, species_example.FILES),
        "table": (notebook, ()),
        "figure": (figure, ()),
    }
    for kind, (write, possible) in writers.items():
        write(tmp_path / kind)
        names = {name for name in contents_of(tmp_path / kind) if not name.endswith(RECORD)}
        assert names and (not possible or names <= set(possible)), kind
        names = sorted(names | set(possible))
        for number, taken in enumerate([names, *([name] for name in names)]):
            folder = tmp_path / f"{kind}-{number}"
            for name in taken:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_text("mine")
            with pytest.raises(pp.InputError) as refusal:
                write(folder)
            assert any(name in str(refusal.value) for name in taken)
            assert contents_of(folder) == dict.fromkeys(taken, b"mine")


def test_the_refusal_comes_before_anything_is_read(tmp_path, capsys):
    (tmp_path / "validation.csv").write_text("mine")
    assert main(fit_words(tmp_path / "nowhere", tmp_path)) == 1
    assert "validation.csv" in capsys.readouterr().err


def test_a_second_run_replaces_the_first_and_keeps_other_files(inputs, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert main(fit_words(inputs, tmp_path, "--validate", "--offset", "effort")) == 0
    assert {"validation.csv", "suitability.tif"} < set(contents_of(tmp_path))
    (tmp_path / "suitability.tif.ovr").write_text("a GIS's overviews of that map")
    assert main(fit_words(inputs, tmp_path)) == 0
    assert set(contents_of(tmp_path)) == {"notes.txt", *contents_of(inputs / "fitted")}


def test_a_result_that_the_user_edited_or_now_reads_is_theirs(inputs, tmp_path, capsys):
    assert main(fit_words(inputs, tmp_path, "--offset", "effort")) == 0
    before = contents_of(tmp_path)
    assert main(fit_words(inputs, tmp_path, "--covariates", tmp_path / "suitability.tif")) == 1
    assert "suitability.tif is an input of this run" in capsys.readouterr().err
    assert contents_of(tmp_path) == before

    (tmp_path / "evidence.csv").write_bytes(before["evidence.csv"] + b"my remark\n")
    assert main(fit_words(inputs, tmp_path)) == 1
    assert "evidence.csv" in capsys.readouterr().err
    assert (tmp_path / "evidence.csv").read_text().endswith("my remark\n")


def test_a_copy_of_another_runs_table_is_the_users(inputs, tmp_path):
    assert main(fit_words(inputs, tmp_path / "a", "--validate")) == 0
    assert main(fit_words(inputs, tmp_path / "b")) == 0
    shutil.copy(tmp_path / "a/validation.csv", tmp_path / "b")
    assert main(fit_words(inputs, tmp_path / "b")) == 1
    assert (tmp_path / "b/validation.csv").exists()


def test_an_edit_is_safe_in_a_copy_that_lacks_the_record(inputs, tmp_path):
    shutil.copytree(inputs / "fitted", tmp_path / "copy", ignore=shutil.ignore_patterns(".*"))
    with (tmp_path / "copy/coefficients.csv").open("a") as file:
        file.write("my remark\n")
    assert main(fit_words(inputs, tmp_path / "copy")) == 1


def test_a_fit_and_a_projection_do_not_share_a_folder(inputs, tmp_path, capsys):
    assert main(predict_words(inputs, tmp_path)) == 0
    assert main(predict_words(inputs, tmp_path)) == 0
    before = contents_of(tmp_path)
    assert main(fit_words(inputs, tmp_path)) == 1
    assert "holds a projection" in capsys.readouterr().err
    assert contents_of(tmp_path) == before


@pytest.fixture
def earlier(tmp_path):
    shutil.unpack_archive(EARLIER, tmp_path)
    return tmp_path


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.1"])
def test_an_earlier_releases_results_are_replaced(inputs, earlier, release):
    assert main(fit_words(inputs, earlier / release)) == 0
    assert set(contents_of(earlier / release)) == set(contents_of(inputs / "fitted"))
    assert pp.__version__ in (earlier / release / "report.html").read_text()


def test_an_earlier_releases_projection_is_replaced(inputs, earlier):
    assert main(fit_words(inputs, earlier / "0.3.1-projection")) == 1
    assert main(predict_words(inputs, earlier / "0.3.1-projection")) == 0


@pytest.mark.parametrize("change", ["another table", "a later edit", "a later release's name"])
def test_a_users_file_among_an_earlier_releases_results_is_kept(inputs, earlier, change):
    folder = earlier / "0.2.0"
    page_time, table = (folder / "report.html").stat().st_mtime, folder / "validation.csv"
    if change == "another table":
        table.write_text("x,y\n1,2\n")
        os.utime(table, (page_time, page_time))
    elif change == "a later edit":
        os.utime(table, (page_time + 600, page_time + 600))
    else:
        shutil.copy(earlier / "0.3.1/suitability.tif", folder)
        os.utime(folder / "suitability.tif", (page_time, page_time))
    before = contents_of(folder)
    assert main(fit_words(inputs, folder)) == 1
    assert contents_of(folder) == before


@pytest.mark.parametrize("has_record", [True, False])
def test_an_example_replaces_an_example_but_not_real_nests(tmp_path, has_record):
    def write(seed):
        if not has_record:
            (tmp_path / RECORD).unlink(missing_ok=True)
        pp.write_example(tmp_path, seed)
        return (tmp_path / "nests.csv").read_text()

    assert write(0) != write(1)
    (tmp_path / "nests.csv").write_text(real := "species,x,y\nheron,500100.0,1000400.0\n")
    with pytest.raises(pp.InputError, match=r"nests\.csv"):
        write(0)
    assert (tmp_path / "nests.csv").read_text() == real


@pytest.mark.parametrize("step", ["write_fit_report", "second move"])
def test_a_kill_while_writing_leaves_nothing_after_the_next_run(inputs, tmp_path, step):
    script = f"""import itertools, os, pathlib, sys
from ppselect.cli import main
from ppselect.report import folder as results
moves, move = itertools.count(), pathlib.Path.replace
def replace(file, target):
    if str(target.parent) == sys.argv[-1] and next(moves):
        os._exit(9)
    return move(file, target)
if {step!r} == "second move":
    pathlib.Path.replace = replace
else:
    results.write_fit_report = lambda *_: os._exit(9)
main(sys.argv[1:])
"""
    assert main(fit_words(inputs, tmp_path)) == 0
    killed = subprocess.run([sys.executable, "-c", script, *fit_words(inputs, tmp_path)])
    assert killed.returncode == 9
    assert list(tmp_path.glob(".partial-*/*"))
    # A report stands only beside a whole result.
    assert (tmp_path / "report.html").exists() == (step == "write_fit_report")
    (old := tmp_path / ".partial-k2_x9abc").mkdir()  # As earlier releases named it.
    (old / "fit.json").write_text("points")
    assert main(fit_words(inputs, tmp_path)) == 0
    assert set(contents_of(tmp_path)) == set(contents_of(inputs / "fitted"))


def test_a_path_that_the_user_names_is_theirs_to_overwrite(inputs, tmp_path):
    fit = pp.load(inputs / "fitted/fit.json")
    for name, write in {"a.json": fit.save, "a.tif": fit.to_geotiff}.items():
        (tmp_path / name).write_text("earlier")
        write(tmp_path / name)
    assert set(contents_of(tmp_path)) == {"a.json", "a.tif"}
    assert pp.load(tmp_path / "a.json").selected == fit.selected


def test_a_crs_that_needs_a_sidecar_is_kept(tmp_path):
    generator, hammer = np.random.default_rng(0), "+proj=hammer +datum=WGS84"
    values = generator.normal(size=(20, 30))
    maps = pp.read_covariates({"a": values}, extent=(0, 3e5, 0, 2e5), crs=hammer)
    fit = pp.fit(generator.random((200, 2)) * [3e5, 2e5], maps, clustering="none")
    for _ in range(2):
        fit.to_geotiff(tmp_path / "own.tif")
        write_results(fit, tmp_path, "A title")
        for name in ("own.tif", "intensity.tif"):
            assert "hammer" in pp.read_covariates(tmp_path / name).crs.lower()
    assert not list(tmp_path.glob(".partial*"))


def test_a_second_species_gets_its_own_folder(root, tmp_path, monkeypatch):
    shutil.copytree(root / "data", tmp_path / "data", ignore=shutil.ignore_patterns("downloads"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PPSELECT_DATA", raising=False)
    for number, species in enumerate([None, "Synthetic species B"]):
        paper.Workbench(species=species).table(pd.DataFrame({"a": [number]}), "lasso")
    tables = {str(file): pd.read_csv(file)["a"][0] for file in Path().rglob("lasso.csv")}
    assert tables.pop("results/synthetic/notebooks/tables/lasso.csv") == 0
    assert [("species-b" in name, value) for name, value in tables.items()] == [(True, 1)]
