import os
import re

import nbformat
import pandas as pd
import pytest
from matplotlib.pyplot import imread

from ppselect.outputs.record import record

SMALL = ["--config", "size=quick", "processes=[thomas7.5]", "domains=[D1]", "terms=[20]"]
SMALL += ["theorem_replicates=2", "application_lambdas=50", "slopes=[1,0,-0.5]", "kappa=1e-3"]
SMALL += ["species=Synthetic species B"]


@pytest.fixture(scope="module")
def first_run(bench):
    return bench.run("--quiet", "host", *SMALL, PPSELECT_PROGRESS="1")


@pytest.fixture
def results(bench, first_run):
    return bench.folder / "results/synthetic/quick"


def test_without_the_files_it_says_so_once_and_ends_with_the_report(first_run, results):
    assert first_run.count("THIS RUN USES A SYNTHETIC PLOT") == 1
    assert first_run.strip().endswith(str(results / "report/index.html"))


def test_progress_replaces_the_job_log(first_run):
    assert re.search(r"\[#+\] (\d+) of \1 steps", first_run)
    assert "rule" not in first_run.lower()


def test_everything_says_synthetic_and_nothing_is_compared_with_the_paper(results):
    files = [*results.rglob("*.html"), *results.rglob("*.csv"), *results.rglob("*.tex")]
    assert len(files) > 30
    for file in files:
        assert "synthetic" in file.read_text().lower(), file
    for file in [results / "report/index.html", *results.glob("tables/*")]:
        assert "printed" not in file.read_text().lower(), file


def test_pages_work_offline_and_the_front_page_links_every_notebook(results):
    for page in results.rglob("*.html"):
        for link in re.findall(r'(?:href|src)="(?!data:|#)([^"#]+)', page.read_text()):
            assert (page.parent / link).is_file(), (page, link)
    front = (results / "report/index.html").read_text()
    notebooks = list(results.glob("notebooks/*.ipynb"))
    assert len(notebooks) == 7
    for notebook in notebooks:
        assert f'href="notebooks/{notebook.stem}.html"' in front
        outputs = [o for cell in nbformat.read(notebook, 4).cells for o in cell.get("outputs", [])]
        assert any("image/png" in output.get("data", {}) for output in outputs)
        assert not [output for output in outputs if output.get("name") == "stderr"]


def test_each_page_has_its_own_title_its_next_page_and_a_way_back(results):
    pages = {page.stem: page.read_text() for page in results.glob("report/notebooks/*.html")}
    following = {name: re.findall(r'Next: <a href="(\w+)', text) for name, text in pages.items()}
    assert following == {
        **{"data": ["lasso"], "lasso": ["dantzig"], "dantzig": ["simulation"]},
        **{"simulation": ["theorem"], "thomas7.5-D1-p20": ["theorem"]},
        **{"theorem": ["species"], "species": ["placebo"], "placebo": []},
    }
    assert "<title>Simulation: Thomas, γ = 7.5, D1, p = 20<" in pages["thomas7.5-D1-p20"]
    for page in results.rglob("*.html"):
        text = page.read_text()
        assert page.name == "index.html" or "← The report" in text, page
        assert not re.findall(r"<th[^>]*>\w+_\w+</th>", text), page
        assert text.count("<img ") == text.count('title="Open at full size"'), page
    for name in ("lasso", "dantzig", "quadratures", "application"):
        for ending in ("html", "tex"):
            assert "Synthetic species B" in (results / f"tables/{name}.{ending}").read_text()


def test_every_figure_has_a_pdf_and_fits_a_narrow_page(results):
    figures = list(results.glob("report/figures/*.png"))
    assert len(figures) == 11
    for figure in figures:
        assert figure.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        # At 130 dots an inch, 10 point text then has 11 pixels in a column of 600.
        assert imread(figure).shape[1] < 980, figure


def test_tables_have_their_columns(results, root):
    printed = pd.read_csv(root / "data/paper/simulation.csv")
    simulation, clustering, application = (
        pd.read_csv(results / f"tables/{name}.csv")
        for name in ("simulation", "clustering", "application")
    )
    assert list(simulation)[:9] == [*printed, "replicates"]
    assert simulation["replicates"].tolist() == [5, 5]
    assert {*simulation, "coverage"} <= set(clustering)
    assert list(application) == ["term", "AL", "ALDS", "ALDS_from_lasso", "dataset"]
    assert len(application) == 95


def test_the_report_follows_the_settings(results, forest):
    front = (results / "report/index.html").read_text()
    for text in ("−0.5 for <code>Al", "κ = 0.001", "Thomas, γ = 7.5", "<i>Synthetic species B"):
        assert text in front
    assert "z_Al_mean" in pd.read_csv(results / "tables/theorem.csv")
    trees = pd.read_csv(results / "data/quadrature.csv")["is_data"].sum()
    assert trees == len(forest.trees["Synthetic species B"])
    assert set(pd.read_csv(next(results.glob("estimates/*/paper/*/*.csv")))["true 3"]) == {-0.5}


def test_a_second_run_does_nothing(bench, results):
    output = bench.run(*SMALL)
    assert "Nothing to be done" in output
    assert output.strip().endswith("index.html")


def test_a_notebook_that_failed_or_is_replaced_by_an_older_one_runs_again(bench, results):
    notebook = bench.folder / "notebooks/02_data.ipynb"
    text = notebook.read_text()
    notebook.write_text(text.replace("paper.Workbench", "paper.Misspelt"))
    for _ in range(2):
        assert "Misspelt" in bench.run(*SMALL, fails=True)
    notebook.write_text(text.replace("## The maps", "## My maps"))
    os.utime(notebook, (1e9, 1e9))
    (other := results / "report/notebooks/poisson-D2-p9.html").write_text("Of other settings")
    (copy := other.with_stem("poisson-D2-p9 copy")).write_text("Kept by the user")
    record([other, copy], other.parent)
    bench.run(*SMALL)
    assert "My maps" in (results / "report/notebooks/data.html").read_text()
    assert (other.exists(), copy.exists()) == (False, True)


def test_a_dry_run_lists_its_jobs_and_shows_no_progress(bench):
    output = bench.run("--dry-run", "--forceall", *SMALL, PPSELECT_PROGRESS="1")
    assert "rule batch" in output
    assert " steps, " not in output


def test_snakemakes_own_lint_and_report(bench, results):
    assert "good condition" in bench.run("--lint")
    bench.run("--report", "own.html", *SMALL)
    assert "lasso_path.png" in (bench.folder / "own.html").read_text()


def test_a_later_run_uses_the_real_files(bench, results, bci_folder):
    output = bench.run("--dry-run", "--summary", *SMALL, PPSELECT_DATA=str(bci_folder))
    assert "results/bci/quick/report/index.html" in output
    assert "synthetic" not in output.lower()


@pytest.mark.parametrize(
    ("setting", "message"),
    [("dataset=bci", "cannot be had"), ("replicats=3", "'replicats' was unexpected")],
)
def test_a_bad_setting_stops_the_run_with_a_message(bench, setting, message):
    output = bench.run("--config", setting, fails=True)
    assert message in output
    assert "Traceback" not in output
