"""What goes into a paper: titles and units, levels, figures, tables and the methods' paragraph."""

import re
import shutil
import subprocess
import warnings
from html import unescape
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.text import Text

import golden_cases
import ppselect as pp
from builders import write_small_study
from golden_cases import EXTENT, landscape, points, read
from ppselect.cli import main
from ppselect.report.plots import fonts

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")

TITLES = {"elev": "Height $1 <b>", "soil": "Soil type", "zinc": "Zinc", "people": "Residents"}


@pytest.fixture(scope="module")
def study():
    rng, maps, _ = landscape(0)
    maps = {"elev": 400 + 200 * maps["a"], "soil": np.digitize(maps["b"], [-0.5, 0.6])} | {
        "zinc": np.exp(maps["c"]),
        "people": np.exp(0.3 * maps["d"]),
    }
    log_rate = maps["elev"] / 400 + 0.7 * (maps["soil"] == 2) + np.log(maps["people"])
    return points(rng, log_rate + 0.5 * np.log(maps["zinc"]), 1500), maps


@pytest.fixture(scope="module")
def titled(study):
    kinds = {"categorical": ["soil"], "densities": ["people"]}
    maps = read(study[1], titles=TITLES, units={"elev": "m"}, **kinds)
    return pp.fit(study[0], maps, EXTENT, offset="people", interactions=["elev:zinc"])


@pytest.fixture(scope="module")
def folder(titled, tmp_path_factory):
    titled.report(folder := tmp_path_factory.mktemp("report"))
    return folder


def test_titles_and_units_reach_every_sentence_table_and_axis(titled, folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "$1 <b>" not in page and "<h2>The data</h2>" in page
    page = unescape(re.sub(r'src="[^"]*"|<style>.*</style>', "", page, flags=re.DOTALL))
    shown = [str(titled), titled.methods(), page.partition("Inputs and options")[0]]
    shown.append((folder / "evidence.tex").read_text(encoding="utf-8"))
    kinds = [(kind,) for kind in ("overview", "evidence", "importance", "suitability")]
    for kind in [*kinds, *(("effect", name) for name in ("elev", "soil", "zinc"))]:
        shown.append(" ".join(each.get_text() for each in titled.plot(*kind).findobj(Text)))
    assert [re.findall(r"\b(?:elev|soil|zinc|people)\b", each) for each in shown] == [[]] * 11
    assert "for each 200 m higher" in shown[0] and "Height $1 <b> × Zinc" in shown[0]
    assert titled.plot("effect", "elev").axes[0].get_xlabel() == r"Height \$1 <b> (m)"
    assert list(titled.evidence.index) == ["elev", "soil", "zinc", "elev:zinc"]
    assert str(pp.load(folder / "fit.json")) == str(titled)


def test_the_command_takes_titles_and_units(tmp_path):
    inputs = write_small_study(tmp_path / "in")
    files = [str(inputs / "points.csv"), "--covariates", str(inputs / "maps.csv")]
    main(["fit", *files, "--titles", "a=Acidity = pH", "--units", "a=pH", "--out", str(tmp_path)])
    assert re.search(r"Acidity = pH: .* 1 pH higher", str(pp.load(tmp_path / "fit.json")))


@pytest.mark.parametrize(
    ("titles", "words"), [({"elve": "Height"}, "titles names 'elve'"), (["elev"], "for each name")]
)
def test_bad_titles_are_refused(study, titles, words):
    with pytest.raises(pp.InputError, match=words):
        read(study[1], titles=titles)
    with pytest.raises(pp.InputError, match=words):
        pp.fit(study[0], read(study[1]), titles=titles)


def test_levels_have_their_points_shares_and_ratios(study):
    xy, maps = study
    covariates = read({name: maps[name] for name in ("elev", "soil")}, categorical=["soil"])
    levels = pp.fit(xy, covariates, method="mle", clustering="none").levels.loc["soil"]
    counts = np.histogram2d(*xy.T[::-1], (30, 40), [EXTENT[2:], EXTENT[:2]])[0].ravel()
    soil = maps["soil"].ravel()
    Z = np.column_stack([np.ones(1200), soil == 1, soil == 2, maps["elev"].ravel()])
    glm, rates = sm.GLM(counts, Z, sm.families.Poisson()).fit(), pd.Series(counts).groupby(soil)
    assert levels["points"].tolist() == rates.sum().tolist()
    assert levels["share"].to_numpy() == pytest.approx(np.bincount(soil) / 1200)
    assert levels["crude_ratio"].to_numpy() == pytest.approx(rates.mean() / rates.mean()[0])
    assert levels["ratio"].to_numpy() == pytest.approx(np.exp([0, *glm.params[1:3]]))
    bounds = levels[["ratio_lower", "ratio_upper"]].to_numpy()[1:]
    assert bounds == pytest.approx(np.exp(glm.conf_int()[1:3]), rel=1e-4)


def test_the_gorillas_vegetation_is_explained(samples_folder):
    files = samples_folder / "gorillas"
    maps = pp.read_covariates(sorted(files.glob("*.asc")), categorical=["vegetation"])
    text = " ".join(str(pp.fit(files / "nests.csv", maps, files / "boundary.geojson")).split())
    assert "Level '4' holds 497 of the 647 points" in text
    assert "The estimate for '2' is higher still" in text
    assert "vegetation has an effect but almost no importance" in text
    assert "spread" not in text


def test_each_figure_of_the_report_has_a_pdf_with_real_fonts(folder):
    pdfs = {file.name: file.read_bytes() for file in folder.glob("*.pdf")}
    assert len(pdfs) == (folder / "report.html").read_text(encoding="utf-8").count("<img")
    assert {"figure_evidence.pdf", "figure_effect_elev.pdf"} <= set(pdfs)
    assert all(b"/FontFile2" in each and b"/Type3" not in each for each in pdfs.values())


def test_figures_of_an_earlier_fit_go_and_the_user_s_stay(study, folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "figure_effect_mine.pdf").write_text("mine")
    fit = pp.fit(study[0], read({"mine": study[1]["elev"]}))
    with pytest.raises(pp.InputError, match=r"figure_effect_mine\.pdf"):
        fit.report(tmp_path)
    pp.fit(study[0], read({"other": study[1]["elev"]})).report(tmp_path, pdf=False)
    assert {f.name: f.read_text() for f in tmp_path.glob("*.pdf")} == {
        "figure_effect_mine.pdf": "mine"
    }


def test_the_latex_table_holds_the_evidence(titled, folder):
    source = (folder / "evidence.tex").read_text(encoding="utf-8")
    row = next(line for line in source.splitlines() if line.startswith("Zinc &"))
    ratios = re.search(r"([\d.]+) \(([\d.]+) to ([\d.]+)\)", row).groups()
    expected = titled.evidence.loc["zinc", ["ratio", "ratio_lower", "ratio_upper"]].tolist()
    assert list(map(float, ratios)) == pytest.approx(expected, abs=0.005)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_table_compiles(study, tmp_path):
    words = {"titles": {"elev": "δ¹⁵N ≥ 2‰ (NH₄⁺) & Δ"}, "units": {"elev": "µmol m⁻² s⁻¹"}}
    pp.fit(study[0], read({"elev": study[1]["elev"]}), **words).report(tmp_path, pdf=False)
    document = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{evidence}"
    (tmp_path / "paper.tex").write_text(document + r"\end{document}")
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


@pytest.mark.parametrize(
    ("case", "said", "unsaid"),
    [
        (
            "area",
            ["600 points", "rate of 10%", "Gaussian field"],
            ["independent", "BIC", "weighted"],
        ),
        ("products", ["weighted Benjamini", "square of a", "always holds e"], []),
        ("papers_lasso", ["BIC", "Berman-Turner", "independent", "found a spacing"], ["Hochberg"]),
        ("dantzig", ["Dantzig selector (Choir"], ["adaptive lasso ("]),
        ("mle", ["without selection", "sandwich"], ["lasso (", "quasi"]),
        ("shrinkage", ["for prediction", "empirical Bayes"], ["Hochberg"]),
        ("tables_without_places", ["logistic", "700 sites", "independent"], ["field"]),
        ("matched_sets", ["conditional logistic", "250 sets"], ["quasi"]),
        ("dates_on_lines", ["pieces of the lines", "4 periods", "each line"], []),
        ("replicates", ["16 replicates", "jackknife"], ["field"]),
        ("counts", ["100 counts", "overdispersion", "people is an offset"], []),
        ("power_of_the_offset", ["allow for a rate that is not proportional"], []),
    ],
)
def test_the_methods_are_true_to_the_fit(case, said, unsaid):
    paragraph, _, references = golden_cases.fitted(case).methods().partition("\n\n")
    assert [each for each in said if each not in paragraph] == []
    assert [each for each in unsaid if each in paragraph] == []
    cited = set(re.findall(r"\((\w+)[^()]*, (\d{4})\)", paragraph))
    assert cited == {re.match(r"(\w+).*?\((\d{4})\)", e).groups() for e in references.splitlines()}


def test_names_that_no_font_has_get_one_warning(study, tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_reported", set())
    monkeypatch.setattr(fonts, "_family_with", lambda letter: None)
    fit = pp.fit(study[0], read({"降水量": study[1]["elev"], "वर्षा": study[1]["zinc"]}))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit.report(tmp_path)
    (said,) = [
        str(each.message) for each in caught if not isinstance(each.message, DeprecationWarning)
    ]
    assert "'降水量', 'वर्षा'" in said and "titles=" in said


def test_a_letter_that_the_usual_font_lacks_is_taken_from_another(study):
    """The STIX fonts, which come with matplotlib, have these circled letters."""
    figure = pp.fit(study[0], read({"ⒶⒷ": study[1]["elev"]})).plot("evidence")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure.savefig(BytesIO())
    (family,) = figure.axes[0].get_yticklabels()[0].get_fontfamily()[1:]
    assert "Ⓐ" in fonts._letters(fonts.findfont(family))


def test_the_citation_is_of_this_version(root):
    lines = (root / "CITATION.cff").read_text(encoding="utf-8").splitlines()
    assert f"version: {pp.__version__}" in lines
