"""The manual's examples print what it says, and its site builds with no broken link."""

import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import ppselect as pp
from ppselect import paper

ROOT = Path(__file__).parents[1]
# A block of Python, a line or two of words, and a block of what it prints.
EXAMPLE = re.compile(r"```python\n([^`]*)```\n\n(?:[^`#]*\n\n)?```text\n([^`]*)```")
NUMBER = re.compile(r"-?\d+\.\d+(?:e[-+]\d+)?")
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if EXAMPLE.search(page.read_text(encoding="utf-8"))
]


def test_most_pages_have_an_example_that_runs():
    assert len(PAGES) >= 8


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    """They run in order, in an empty folder. A decimal may differ by 1 in its last digit."""
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, shown in EXAMPLE.findall(page.read_text(encoding="utf-8")):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            exec(code, names)
        printed = capsys.readouterr().out
        assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split(), printed
        for found, stated in zip(NUMBER.findall(printed), NUMBER.findall(shown), strict=True):
            digits, _, exponent = stated.partition(".")[2].partition("e")
            step = 10.0 ** (int(exponent or 0) - len(digits))
            assert abs(float(found) - float(stated)) < 1.5 * step, printed
    plt.close("all")


def test_the_site_builds_and_a_broken_link_fails_it(tmp_path):
    pytest.importorskip("sphinx")
    for folder in ("config", "docs", "notebooks", "workflow"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "data").mkdir()
    for file in ("README.md", "LICENSE", "data/README.md", "data/sources.toml"):
        shutil.copy(ROOT / file, tmp_path / file)
    arguments = re.search(r'sphinx-build (.*) "', (ROOT / "run").read_text())[1].split()

    def build():
        command = [sys.executable, "-m", "sphinx", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert (result := build()).returncode == 0, result.stderr
    reference = (tmp_path / "site/docs/reference.html").read_text(encoding="utf-8")
    public = {*pp.__all__, *(f"paper.{name}" for name in paper.__all__)}
    missing = public - set(re.findall(r'id="(?:module-)?ppselect\.([\w.]+)"', reference))
    assert missing == {"__version__"}
    with (tmp_path / "docs/glossary.md").open("a", encoding="utf-8") as page:
        page.write("\n[One](method.md#no-such-heading) and [two](no-such-page.md)\n")
    assert (result := build()).returncode != 0
    assert "no-such-heading" in result.stderr
    assert "no-such-page" in result.stderr
