import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from ppselect import paper
from ppselect.paper.application import distance_from_printed
from ppselect.paper.print_tables import application_exhibits, simulation_exhibits
from ppselect.paper.simulation.tables import beside_printed
from ppselect.report.latex import latex_floats


@pytest.fixture(scope="module")
def simulation(root, forest):
    """The printed table, with each score a little higher, and a user's estimator and process."""
    printed = pd.read_csv(root / "data/paper/simulation.csv")
    ours = printed.assign(fpr=printed["fpr"] + 0.5, rmse=printed["rmse"] + 0.01)
    ours = pd.concat([ours, ours.query("method == 'AL'").assign(method="my_own")])
    ours = pd.concat([ours, ours.query("process == 'poisson'").assign(process="matern")])
    ours = ours.assign(replicates=500, tpr_se=1.0, fpr_se=0.5, rmse_se=0.01)
    ours = ours.assign(no_mle=(ours["domain"] == "D1") * 7, too_few_points=0)
    return simulation_exhibits(beside_printed(ours, printed), forest, paper.Settings(), {})


@pytest.fixture(scope="module")
def application(root, forest):
    printed = pd.read_csv(root / "data/paper/application.csv", index_col="term")
    return application_exhibits((2 * printed).assign(mine=1.0), printed, forest, [])


def joined(exhibits):
    blocks = [block for exhibit in exhibits for block in exhibit.blocks]
    return pd.concat(blocks, axis="columns").map(lambda text: "".join(text.split()))


def test_printed_scores_stand_beside_the_papers_rows_alone(simulation):
    assert [each.label[11:] for each in simulation] == ["poisson", "thomas15", "thomas5", "matern"]
    table = joined(simulation[:1])
    assert table.index[:5].tolist() == [
        "D1 (μ = 150)",
        "p = 20",
        "p = 40",
        "p = 80",
        "D2 (μ = 600)",
    ]
    row = table.iloc[6]  # D2, p = 40
    assert row["TPR"].tolist() == ["97(97)", "96(96)", "97"]
    assert row["FPR"].tolist() == ["4.5(4)", "5.5(5)", "4.5"]
    assert row["RMSE", "AL"] == "0.51(0.5)"
    assert not joined(simulation[3:]).map(lambda text: "(" in text).any(axis=None)
    assert "patterns that had no MLE: 21 of 1500 on D1." in simulation[0].caption
    assert ["printed" in each.caption for each in simulation] == [True, True, True, False]


def test_the_application_has_its_leading_terms_and_then_every_coefficient(application):
    leading, whole = joined(application[:1]), joined(application[1:])
    assert leading.loc["Ca:N.min"].tolist() == ["−1.78", "−0.89", "−1.78", "−0.89", "1.00"]
    assert leading.iloc[-1].tolist() == ["32", "32", "33", "33", "94"]
    assert whole.shape == (5, 95)
    assert whole["B:Cu"].tolist() == ["0", "0", "−0.186", "−0.093", "1.000"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex with booktabs")
def test_the_tables_compile_and_fit_their_pages(simulation, application, tmp_path):
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    source = f"{start}\n{latex_floats([*simulation, *application])}\n\\end{{document}}"
    (tmp_path / "a.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "a.tex"]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert not re.findall(
        r"Overfull.*|Float too large.*", (tmp_path / "a.log").read_text("latin-1")
    )


def test_equal_counts_of_terms_do_not_pass_for_agreement():
    terms = pd.Index(["intercept", "a", "b", "c"])
    ours, theirs = (pd.DataFrame({"ALDS": each}, terms) for each in ([1, 1, 1, 0], [1, 1, 0, 2]))
    row = distance_from_printed(ours, theirs).iloc[0]
    assert row.iloc[1:].tolist() == [2, 2, 1, "b", "c", 2]


def test_the_true_terms_show_above_full_bars(forest):
    scenario = paper.Scenario(forest, paper.Cell("poisson", "D3", 5))
    (ax,) = paper.figures.selection_rates(scenario, paper.fit_patterns(scenario, [0])).axes
    *bars, shading = ax.containers
    assert [bar.get_center()[0] for bar in shading] == [0, 1]
    assert np.max([each.datavalues for each in bars]) == 100 < min(shading.datavalues)
    assert min(shading.datavalues) <= ax.get_ylim()[1]
