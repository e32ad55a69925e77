import pandas as pd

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
