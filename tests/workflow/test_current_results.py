"""The workflow loses no file of the user's, and shows no result of other inputs."""

import os
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

from builders import contents_of, write_small_study

STUDY = ["--config", "study=north/study.yaml"]
FOLDER = "results/studies/study"


@pytest.fixture(scope="module")
def results(bench):
    north = write_small_study(bench.folder / "north")
    with (north / "study.yaml").open("a") as file:
        file.write("scenarios: [{name: same, files: [maps.csv]}]\n")
    bench.run(*STUDY)
    return bench.folder / FOLDER


def test_an_input_with_a_new_time_but_the_same_content_refits_nothing(bench, results):
    (bench.folder / "north/points.csv").touch()
    assert "Nothing to be done" in bench.run(*STUDY)


def test_a_second_study_of_the_same_name_is_refused(bench, results):
    write_small_study(bench.folder / "south")
    before = contents_of(results)
    output = bench.run("--config", "study=south/study.yaml", fails=True)
    assert "holds the results of north/study.yaml" in output
    assert "The report" not in output
    assert contents_of(results) == before


def test_a_deleted_map_is_made_again(bench, results):
    before = contents_of(results / "groups")
    maps = ["groups/oak/intensity.tif", "groups/oak/scenarios/same/suitability.tif"]
    for name in maps:
        (results / name).unlink()
    bench.run(*(f"{FOLDER}/{name}" for name in maps), *STUDY)
    assert contents_of(results / "groups") == before
    output = bench.run(f"{FOLDER}/groups/oak/placebo.csv", *STUDY, fails=True)
    assert "This fit gives no placebo.csv" in output


@pytest.mark.parametrize(
    "names",
    [
        ["index.html", "coefficients.csv", "evidence.csv", "points/mine.csv"],
        ["overview.pdf"],
        ["groups/oak/report.html", "groups/oak/validation.csv"],
    ],
)
def test_a_users_file_among_the_results_stops_the_run(bench, results, names):
    before = contents_of(results)
    for name in names:
        (results / name).write_text("mine")
    output = bench.run("--forcerun", "split_groups", "fit_group", *STUDY, fails=True)
    assert all(f"{FOLDER}/{name}" in output for name in names)
    assert "The report" not in output
    for name in names:
        assert (results / name).read_text() == "mine"
        (results / name).unlink()
        if name in before:
            (results / name).write_bytes(before[name])
    assert all((results / name).exists() for name in before if name.startswith("groups"))


def test_the_earlier_report_never_passes_for_current_after_a_failed_run(bench, results):
    bench.run(*STUDY)
    points = bench.folder / "north/points.csv"
    points.write_text(points.read_text().replace("sp", "kind", 1))
    for _ in range(2):
        output = bench.run(*STUDY, fails=True)
        assert "has no column 'sp'" in output
        assert "The report" not in output
    points.write_text(points.read_text().replace("kind", "sp", 1))


def test_an_older_input_refits_and_leaves_one_runs_results(bench, results, tmp_path):
    bench.run(*STUDY)
    points = pd.read_csv(write_small_study(tmp_path, slope=-1) / "points.csv").assign(sp="ash")
    points.to_csv(file := bench.folder / "north/points.csv", index=False)
    os.utime(file, (1e9, 1e9))
    assert "split_groups" in bench.run("--dry-run", *STUDY)

    # The scenario leaves too, and Snakemake's own history is lost, as when a folder is copied.
    shutil.copy(tmp_path / "study.yaml", study := bench.folder / "north/study.yaml")
    os.utime(study, (1e9, 1e9))
    shutil.rmtree(bench.folder / ".snakemake")
    bench.run(*STUDY)
    slopes = pd.read_csv(results / "coefficients.csv").query("term == 'a'")
    assert slopes["estimate"].tolist() == [pytest.approx(-1, abs=0.25)]
    assert [each.name for each in (results / "groups").iterdir()] == ["ash"]
    assert not (results / "groups/ash/scenarios").exists()


def test_the_papers_study_refuses_a_users_file_under_each_of_its_names(bench):
    small = ["--config", "size=quick", "processes=[poisson]", "domains=[D1]", "terms=[5]"]
    rows = [line.split("\t") for line in bench.run("--summary", *small).splitlines()]
    names = [row[0] for row in rows if row[0].startswith("results/")]
    assert len(names) > 40
    for name in names:
        (bench.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (bench.folder / name).write_text("mine")
    output = bench.run("--forceall", *small, fails=True)
    assert f"and {len(names) - 5} more. ppselect did not write them" in output
    assert all((bench.folder / name).read_text() == "mine" for name in names)


def test_the_examples_files_do_not_replace_a_users(bench):
    (nests := bench.folder / "data/example/nests.csv").parent.mkdir()
    nests.write_text("mine")
    assert "or delete data/example/nests.csv" in bench.run("data/example/canopy.tif", fails=True)
    assert contents_of(nests.parent) == {"nests.csv": b"mine"}


def test_it_runs_from_an_environment_whose_path_has_a_space(bench, tmp_path):
    (environment := tmp_path / "My Projects").symlink_to(sys.prefix)
    python = environment / Path(sys.executable).relative_to(sys.prefix)
    bench.run("data/example/species/records.csv", command=[python, "-m", "snakemake"])
    assert (bench.folder / "data/example/species/records.csv").is_file()
