import re
import shutil

import numpy as np
import pandas as pd
import pytest

import ppselect as pp
from builders import write_small_study

STUDY = ["--config", "study=config/example.yaml"]


def test_a_study_gives_each_species_a_report_and_survives_bad_input(bench):
    results = bench.folder / "results/studies/example"
    nests = bench.folder / "data/example/nests.csv"
    bench.run("data/example/nests.csv")
    nests.write_text(nests.read_text() + "<i>stray</i>,0,0\n")

    assert bench.run(*STUDY).strip().endswith(str(results / "index.html"))
    assert not (bench.folder / "results/synthetic").exists()
    assert len(list(results.glob("groups/*/report.html"))) == 2
    assert "&lt;i&gt;stray&lt;/i&gt;</b> was not fitted" in (results / "index.html").read_text()
    terms = pd.read_csv(results / "coefficients.csv").groupby("group")["term"].agg(set)
    assert terms["synthetic warbler"] >= {"elevation", "canopy"}
    assert terms["synthetic heron"] >= {"rainfall", "habitat[swamp]"}
    assert "Nothing to be done" in bench.run(*STUDY)

    # A sidecar is an input too.
    (bench.folder / "data/example/canopy.tif.aux.xml").write_text("<PAMDataset/>")
    assert "rule split_groups" in bench.run("--dry-run", *STUDY).replace("checkpoint", "rule")

    kept = [results / "index.html", results / "coefficients.csv", *results.glob("groups/*/*")]
    before = [file.read_bytes() for file in kept]
    study = bench.folder / "config/example.yaml"
    study.write_text(study.read_text().replace("squares: [elevation]", "squares: [height]"))
    output = bench.run(*STUDY, fails=True)
    assert "squares names 'height'" in output
    assert "Traceback" not in output
    assert [file.read_bytes() for file in kept] == before


def test_species_are_projected_and_one_failure_stops_no_other(bench):
    results, study = bench.folder / "results/studies/species", bench.folder / "config/species.yaml"
    arguments = "--config", "study=config/species.yaml"
    text = study.read_text().replace("validate: true", "").partition("  - name: severe")[0]
    study.write_text(
        text.replace(
            "by: species", "by: species\n  where: {species: [synthetic pika, synthetic oak]}"
        )
    )
    script = bench.folder / "workflow/scripts/fit_group.py"
    fault = "from ppselect import Fit\nreport = Fit.report\n"
    fault += "Fit.report = lambda *a, **k: (None if 'oak' in a[2] else report)(*a, **k)\n"
    script.write_text(fault + script.read_text())

    bench.run(*arguments)
    index = (results / "index.html").read_text()
    assert "synthetic oak</b> was not fitted. It failed with TypeError" in index
    for link in re.findall(r'href="(?!data:)([^"]+)"', index):
        assert (results / link).is_file(), link
    (change,) = results.glob("groups/*pika*/scenarios/mild*/change.tif")
    # One degree is a third of a standard deviation, and the true slope is −1.2.
    assert np.median(pp.read_covariates(change)["change"]) == pytest.approx(np.exp(-0.4), abs=0.1)

    fit = change.parents[2] / "fit.json"
    before = fit.read_bytes()
    bench.run(str(fit.relative_to(bench.folder)), "--force", *arguments)
    assert fit.read_bytes() == before

    study.write_text(study.read_text().replace("- temperature: ", "- "))
    assert "has the map 'temperature_mild'" in bench.run(*arguments, fails=True)


def test_a_killed_batch_resumes_and_a_deleted_group_is_fitted_again(bench, root):
    folder, results = (
        write_small_study(bench.folder / "wood"),
        bench.folder / "results/studies/study",
    )
    points = pd.read_csv(folder / "points.csv").assign(sp=["ash", "elm", "oak", "yew"] * 100)
    points.to_csv(folder / "points.csv", index=False)
    arguments = "--cores", "1", "--config", "study=wood/study.yaml"
    script = bench.folder / "workflow/scripts/fit_group.py"
    whole = (root / "workflow/scripts/fit_group.py").read_text()
    fault = "import os\nfrom ppselect import Fit\nwrite = Fit.report\n"
    fault += "Fit.report = lambda *a, **k: os._exit(9) if a[1].name == 'elm' else write(*a, **k)\n"

    def times():
        return {
            file.parent.name: file.stat().st_mtime for file in results.glob("groups/*/fit.json")
        }

    script.write_text(fault + whole)
    bench.run(*arguments, fails=True)
    assert list(first := times()) == ["ash"]
    bench.run(*arguments, fails=True)
    assert sorted(times()) == ["ash", "oak", "yew"]
    script.write_text(whole)
    bench.run(*arguments)
    assert times()["ash"] == first["ash"]

    before, evidence = times(), (results / "evidence.csv").read_bytes()
    shutil.rmtree(results / "groups/oak")
    bench.run("results/studies/study/groups/oak/report.html", *arguments)
    assert [name for name, time in times().items() if time != before[name]] == ["oak"]
    bench.run(*arguments)
    assert (results / "evidence.csv").read_bytes() == evidence
    output = bench.run("results/studies/study/groups/fir/report.html", *arguments, fails=True)
    assert "no such group" in output
    assert "Traceback" not in output
