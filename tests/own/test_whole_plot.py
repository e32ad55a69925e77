"""A study of many groups: its batches, its study-wide rate and its page. Data are synthetic."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import false_discovery_control

import ppselect as pp
from builders import write_small_study
from ppselect.files import split_points
from ppselect.own import groups, study
from ppselect.own.figures import effects_figure
from ppselect.own.groups import read_index, write_groups
from ppselect.own.outcomes import fit_batch, restore_file, write_index
from ppselect.own.study_file import read_study_file
from ppselect.own.study_wide import study_evidence

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")

SCHEMA = Path(__file__).parents[2] / "workflow/schemas/study.schema.yaml"


def evidence(p, verdict="effect", weight=1.0, names=None, **columns):
    index = pd.Index(names or [f"map{j}" for j in range(len(p))], name="candidate")
    table = {"verdict": verdict, "p_value": p, "q_value": np.divide(p, weight), "weight": weight}
    return pd.DataFrame(table | columns, index)


def test_q_study_is_scipys_over_all_the_groups():
    p = np.random.default_rng(0).uniform(size=(5, 8)) ** 4
    table = study_evidence({f"sp{number}": evidence(row) for number, row in enumerate(p)})
    assert_allclose(table["q_study"], false_discovery_control(p.ravel()))
    assert table["group"].tolist() == [f"sp{number}" for number in range(5) for _ in range(8)]


def test_q_study_weighs_the_tests_and_counts_no_other_row():
    oak = evidence([0.003, 0.004, 1e-9, np.nan], weight=[1.5, 0.5, np.nan, np.nan])
    ash = evidence([0.03, 0.5], ["effect", "cannot tell"], [1.5, 0.5])
    table = study_evidence({"oak": oak, "ash": ash, "rare": evidence([1e-9])}, small=["rare"])
    # Four tests, whose p over weight are 0.002, 0.008, 0.02 and 1.
    expected = [4 * 0.002, 4 * 0.008 / 2, np.nan, np.nan, 4 * 0.02 / 3, 1, np.nan]
    assert_allclose(table["q_study"], expected)


def test_a_candidate_that_was_left_out_neither_passes_nor_lends_its_rank():
    verdicts = ["effect", *["cannot tell"] * 3]
    table = study_evidence({"oak": evidence([0.04, 0.01, 0.01, 0.01], verdicts)})
    assert_allclose(table["q_study"], [0.16, 1, 1, 1])


def test_clear_effects_do_not_lower_the_bar_for_a_difference():
    fit = evidence([1e-9, 1e-9, 0.04, 0.9], names=["a", "b", "a:stage", "b:stage"])
    assert_allclose(study_evidence({"oak": fit}, compare="stage")["q_study"][2:], [0.08, 0.9])


def test_the_figure_tells_the_verdicts_apart():
    table = evidence(
        [1e-9, 0.09, 1e-9, 1e-9, 0.9, 1e-9],
        [*["effect"] * 4, "little or no effect", "cannot tell"],
        estimate=[-0.63, 0.56, 0.58, 0.4, 0.01, 0.9],
        form=["straight", "log", "levels", "near", "left out", "left out"],
        terms=[1, 1, 3, 1, 1, 1],
    )
    columns = {name: name.upper() for name in table.index}
    figure = effects_figure(study_evidence({"oak": table}), {"oak": "oak"}, columns, 0.1)
    plt.close(figure)
    (ax,) = figure.axes
    cells = {
        text.get_position()[0]: text.get_text() for text in ax.texts if not text.get_position()[1]
    }
    assert cells == dict(enumerate(["−0.63", "+0.56", "levels", "near+", "≈ 0", "?"]))
    # The second passes in its own fit, but its q_study is 6 × 0.09 / 4.
    assert ax.collections[2].get_facecolors()[:4, 3].tolist() == [1, 0, 1, 1]


def test_several_columns_split_the_points():
    trees = pd.DataFrame({"x": range(5), "y": 0, "sp": [*"aabbb"], "size": [*"slss", None]})
    with pytest.warns(pp.PPSelectWarning, match="left out 1 row with no 'size'"):
        found = split_points(trees, ["sp", "size"])
    expected = [("a, l", [1]), ("a, s", [0]), ("b, s", [2, 3])]
    assert [(name, each.xy[:, 0].tolist()) for name, each in found.items()] == expected
    with pytest.raises(pp.InputError, match="both be named 'a, b, c'"):
        split_points(trees[:2].assign(sp=["a, b", "a"], size=["c", "b, c"]), ["sp", "size"])


@pytest.fixture
def wood(tmp_path, monkeypatch):
    """Beside ash and oak, 4 elms and 12 yews, of which 3 lie outside the maps."""
    points = pd.read_csv(write_small_study(tmp_path) / "points.csv")
    points.loc[:3, "sp"], points.loc[4:15, "sp"], points.loc[4:6, "x"] = "<elm>", "yew", 99
    points.assign(size="tall").to_csv(tmp_path / "points.csv", index=False)
    monkeypatch.setattr(
        "ppselect.report.folder.write_fit_report", lambda _, page, *__, **___: page.touch()
    )
    return tmp_path


def described(folder, points="by: sp", model=""):
    (folder / "study.yaml").write_text(
        f"points: {{file: points.csv, {points}}}\nmodel: {{{model}}}\n"
        "covariates: {files: [maps.csv], titles: {a: Acidity}}\n"
    )
    return read_study_file(folder / "study.yaml", SCHEMA)


def run(folder, *options):
    description, results = described(folder, *options), folder / "results"
    write_groups(description, results / "points")
    fit_batch(description, results / "points", 1, results / "logs")
    write_index(description, results / "points", results)
    page = " ".join(re.sub("<[^>]*>", "", (results / "index.html").read_text()).split())
    assert re.search(r"intensity of each of \d groups .* Over all \d+ tests", page)
    page = page.replace("&nbsp;", " ")
    return page, pd.read_csv(results / "evidence.csv")


def test_small_groups_are_fitted_but_not_judged_unless_they_are_left_out(wood):
    page, table = run(wood)
    assert table.groupby("group")["q_study"].count().to_dict() == {
        "<elm>": 0,
        "ash": 2,
        "oak": 2,
        "yew": 0,
    }
    assert (
        "2 effects hold study-wide, in 2 of 2 groups, at a false discovery rate of 10% over 4 tests"
        in page
    )
    assert "selected terms below: &lt;elm&gt; (4); yew (9)." in page
    assert "Acidity" in page
    assert (wood / "results/overview.pdf").read_bytes().startswith(b"%PDF")
    oaks = pp.read_points(wood / "points.csv", where={"sp": "oak"})
    alone, own = pp.fit(oaks, wood / "maps.csv").evidence, table.query("group == 'oak'")
    assert set(table) == {"group", "candidate", "q_study", *alone}
    assert_allclose(own[["estimate", "p_value"]], alone[["estimate", "p_value"]])

    page, table = run(wood, "by: sp, min_points: 5")
    assert table.groupby("group")["q_study"].count().to_dict() == {"ash": 2, "oak": 2, "yew": 2}
    assert "than min_points: &lt;elm&gt; (4)." in page
    assert "not fitted" not in page
    assert sorted(each.name for each in (wood / "results/groups").iterdir()) == [
        "ash",
        "oak",
        "yew",
    ]

    with pytest.raises(pp.InputError, match="'ash' has 192 of the 500 points of `min_points`"):
        run(wood, "by: sp, min_points: 500")
    assert (wood / "results/evidence.csv").exists()


def test_a_batch_reads_its_maps_and_its_target_group_once(wood, monkeypatch):
    description = described(
        wood, "by: [sp, size], where: {sp: [ash, oak]}", "background: target-group"
    )
    write_groups(description, wood / "points")
    calls, read_inputs = [], study.Study.read_inputs
    monkeypatch.setattr(study.Study, "read_inputs", lambda *a: calls.append(a) or read_inputs(*a))
    fit_batch(description, wood / "points", 1, wood / "logs")
    assert len(calls) == 1
    trees = pd.read_csv(wood / "points.csv")
    for name in ("ash", "oak"):
        own = trees["sp"] == name
        expected = pp.fit(trees[own], wood / "maps.csv", background=trees[~own])
        (file,) = wood.glob(f"groups/{name}-tall-*/fit.json")
        assert_allclose(
            pp.load(file).evidence["estimate"], expected.evidence["estimate"], rtol=1e-6
        )


def test_only_one_group_is_tried_against_the_whole_target_group(wood, monkeypatch):
    sizes, prepare = [], groups.prepare
    monkeypatch.setattr(groups, "TRIAL_SITES", 50)
    monkeypatch.setattr(groups, "prepare", lambda *a: sizes.append(len(a[3])) or prepare(*a))
    write_groups(described(wood, model="background: target-group"), wood / "points", 2)
    assert sizes[0] == 400 - 192
    assert max(sizes[1:]) <= 50
    batches = {name: entry["batch"] for name, entry in read_index(wood / "points").items()}
    assert batches == {"ash": 1, "oak": 2, "yew": 1, "<elm>": 2}


def test_a_groups_pdfs_are_made_on_request_and_go_with_the_group(tmp_path):
    write_small_study(tmp_path)
    description, oak = described(tmp_path, "by: sp, where: {sp: oak}"), tmp_path / "groups/oak"
    write_groups(description, tmp_path / "points")
    fit_batch(description, tmp_path / "points", 1, tmp_path / "logs")
    assert not list(oak.glob("*.pdf"))
    restore_file(description, tmp_path / "points", oak / "figure_effect_a.pdf")
    assert [file.name for file in oak.glob("*.pdf")] == ["figure_effect_a.pdf"]
    write_groups(described(tmp_path, "by: sp, where: {sp: ash}"), tmp_path / "points")
    assert not oak.exists()
