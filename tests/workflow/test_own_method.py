"""A researcher's edits, functions and plot, through the whole workflow."""

import re

import nbformat
import pandas as pd
import pytest

import ppselect as pp

OWN = ["--config", "size=quick", "plot=wood.yaml", "terms=[6]", "domains=[D2]", "replicates=2"]
OWN += ["processes=[poisson,matern]", "estimators=[relaxed,mine]", "application_lambdas=60"]
OWN += ["clustering_replicates=1", "theorem_replicates=2"]
TABLES = "results/wood/quick/tables"
MINE = "\n\ndef mine(pattern):\n    return {}\n"
WOOD = """title: A <synthetic> wood & 100% of it
points: {file: wood/nests.csv, by: species, where: {species: synthetic warbler}}
covariates: {files: [wood/elevation.tif, wood/canopy.tif, wood/rainfall.tif]}
window: {file: wood/boundary.geojson}
"""


def edit(path, old, new):
    notebook = nbformat.read(path, 4)
    (cell,) = (cell for cell in notebook.cells if cell.cell_type == "code" and old in cell.source)
    cell.source = cell.source.replace(old, new)
    nbformat.write(notebook, path)
    return cell


def free_a_term(folder, name):
    line = '# penalty_weights[1 + forest.names.index("elev")]'
    for notebook in folder.glob("notebooks/0[34]*.ipynb"):
        cell = edit(notebook, line, line[2:].replace("elev", name))
        assert cell.metadata.tags == ["penalty"]


@pytest.fixture(scope="module")
def results(bench):
    pp.write_example(bench.folder / "wood")
    with (bench.folder / "wood/nests.csv").open("a") as file:
        file.write("synthetic warbler,0,0\n")
    (bench.folder / "wood.yaml").write_text(WOOD)
    with (bench.folder / "workflow/methods.py").open("a") as file:
        file.write(MINE.format("np.ones(1 + pattern.Z.shape[1])"))
    # One notebook is made to select by a harsher criterion.
    edit(bench.folder / "notebooks/04_dantzig_selector.ipynb", "np.log(N)", "1e4")
    assert bench.run(*OWN).strip().endswith("results/wood/quick/report/index.html")
    return bench.folder / "results/wood/quick"


def test_own_estimators_and_processes_reach_every_table_of_an_own_plot(results):
    table = pd.read_csv(results / "tables/simulation.csv").set_index(["process", "method"])
    methods = ["AL", "ALDS", "relaxed", "mine"]
    assert list(table.index) == [(each, name) for each in ("poisson", "matern") for name in methods]
    assert (
        table.loc[(slice(None), "mine"), ["fpr", "rmse"]].to_numpy().tolist() == [[100, 8**0.5]] * 2
    )
    assert table.loc[("poisson", "relaxed"), "rmse"] < 0.4
    application = pd.read_csv(results / "tables/application.csv", index_col="term")
    assert list(application) == ["AL", "ALDS", "ALDS_from_lasso", "relaxed", "mine"]
    assert application.loc["elevation", ["AL", "relaxed"]].between(0.4, 1).all()
    assert "matern" in pd.read_csv(results / "tables/clustering.csv")["process"].tolist()
    assert "relaxed" in (results / "report/notebooks/matern-D2-p6.html").read_text()
    assert r"wood \& 100\% of it" in (results / "tables/simulation.tex").read_text()
    front = (results / "report/index.html").read_text()
    assert "A &lt;synthetic&gt; wood" in front
    assert "printed" not in front.lower()
    assert re.search(r'caution">[^<]*1 [^<]*outside', front)


def test_an_edit_that_the_library_does_not_share_is_kept_and_pointed_out(results):
    table = pd.read_csv(results / "tables/dantzig.csv")[1:]
    assert table["library"].any() and not table["ALDS"].any()
    assert "THE LIBRARY DIFFERS" in (results / "report/notebooks/dantzig.html").read_text()
    front = (results / "report/index.html").read_text().replace("&#39;", "'")
    assert "The notebook's ALDS</a> differs" in front
    assert "The notebook's AL</a>" not in front
    assert (
        "published method: ALDS, ALDS from AL." in (results / "tables/application.tex").read_text()
    )


def test_an_edit_to_a_function_refits_only_what_rests_on_it(bench, results):
    def papers_own():
        return {file: file.read_bytes() for file in results.glob("estimates/*/paper/*/*.csv")}

    methods, before = bench.folder / "workflow/methods.py", papers_own()
    original, target = methods.read_text(), f"{TABLES}/simulation.csv"
    methods.write_text(original + MINE.format("np.zeros(7)"))
    bench.run(target, *OWN)
    assert pd.read_csv(bench.folder / target).query("method == 'mine'")["fpr"].tolist() == [0, 0]
    assert papers_own() == before != {}

    methods.write_text(original + MINE.format("np.zeros(6)"))
    output = bench.run(target, *OWN, "processes=[poisson]", "estimators=[mine]", fails=True)
    assert "'mine' gave an array of shape (6,) for pattern 0 of poisson-D2-p6" in output
    assert "Traceback" not in output
    methods.write_text(original)


@pytest.mark.parametrize(
    ("setting", "message"),
    [("estimators=[relaxd]", "It has: relaxed, matern, mine"), ("terms=[20]", "only 6 terms")],
)
def test_a_name_or_a_plot_that_cannot_serve_stops_the_run_at_once(bench, results, setting, message):
    output = bench.run(*OWN, setting, fails=True)
    assert message in output
    assert "Finished job" not in output and "Traceback" not in output


def test_a_weight_of_zero_in_the_penalty_cell_reaches_the_table(bench, results):
    edit(bench.folder / "notebooks/04_dantzig_selector.ipynb", "* 1e4", "* np.log(N)")
    target = f"{TABLES}/application.csv"
    before = pd.read_csv(bench.folder / target, index_col="term")
    term = before.index[(before[["AL", "ALDS"]] == 0).all(axis=1)][-1]
    free_a_term(bench.folder, term)
    bench.run(target, *OWN, "estimators=[]")
    assert pd.read_csv(bench.folder / target, index_col="term").loc[term].all()
    for name in ("lasso", "dantzig"):
        assert "The library agrees" in (results / f"report/notebooks/{name}.html").read_text()


def test_on_bci_the_notebooks_give_the_papers_counts_and_the_engines_estimates(
    bench, bci_folder, root
):
    tables = bench.folder / "results/bci/full/tables"
    for name in ("03_adaptive_lasso", "04_dantzig_selector"):
        notebook = bench.folder / f"notebooks/{name}.ipynb"
        notebook.write_bytes((root / f"notebooks/{name}.ipynb").read_bytes())
    bench.run("results/bci/full/tables/application.csv", PPSELECT_DATA=str(bci_folder))
    for name, column, count in (("lasso", "AL", 32), ("dantzig", "ALDS", 33)):
        table = pd.read_csv(tables / f"{name}.csv")
        assert (table[column][1:] != 0).sum() == count
        assert (table[column] - table["library"]).abs().max() < 1e-4
        assert set(table["species"]) == {"Acalypha diversifolia"}
    assert "Ca:N.min & $-$0.88 & $-$0.89" in (tables / "application.tex").read_text()
