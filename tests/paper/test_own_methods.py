import re
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree

import ppselect as pp
from builders import derivatives
from ppselect import paper
from ppselect.paper.methods_file import methods_digest, own_function, require_functions
from ppselect.paper.simulation.tables import sizes_table, wrong_sizes

CELL = paper.Cell("poisson", "D2", 6)


@pytest.fixture
def methods(root, tmp_path, monkeypatch):
    """The file, in a workbench of its own."""
    for name in ("data/sources.toml", "workflow/methods.py"):
        (tmp_path / name).parent.mkdir()
        shutil.copy(root / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "workflow/methods.py"


def slopes(estimates, method):
    return estimates[estimates["method"] == method].filter(like="beta ").to_numpy()


def test_an_estimator_sees_the_pattern_that_al_sees_and_cannot_spoil_it(forest):
    def vandal(pattern):
        pattern.Z[:], pattern.weights[:], pattern.xy[:] = 0, 0, 0
        return np.zeros(7)

    def lasso(pattern):
        assert_array_equal(pattern.xy, pattern.locations[: int(pattern.counts.sum())])
        return pp.lasso_path(pattern.Z, pattern.weights, pattern.counts).best_coef

    scenario = paper.Scenario(forest, CELL)
    fits = paper.fit_patterns(scenario, range(3), estimators={"vandal": vandal, "mine": lasso})
    assert_allclose(slopes(fits, "mine"), slopes(fits, "AL"), atol=1e-8)
    table = paper.simulation_table({CELL: fits}).set_index("method")
    assert table["tpr"].to_dict() == {"AL": 100, "ALDS": 100, "vandal": 0, "mine": 100}


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (lambda pattern: 1 / 0, r"failed on WHERE \(test_own_methods.py, line \d+\), with ZeroDiv"),
        (lambda pattern: np.zeros(6), r"shape \(6,\) for WHERE. It must give 7"),
        (lambda pattern: None, "gave NoneType for WHERE"),
        (lambda pattern: np.full(7, np.nan), "NaN or infinity for WHERE"),
    ],
)
def test_a_bad_estimator_is_named_with_its_pattern(forest, estimator, message):
    message = "'mine' .*" + message.replace("WHERE", "pattern 4 of poisson-D2-p6")
    with pytest.raises(pp.InputError, match=message):
        paper.fit_patterns(paper.Scenario(forest, CELL), [4], estimators={"mine": estimator})


@pytest.mark.parametrize(
    ("process", "message"),
    [
        (lambda intensity, rng: rng.random((2, 50)), r"shape \(2, 50\)"),
        (lambda intensity, rng: np.random.default_rng().random((50, 2)), "asked again"),
        (lambda intensity, rng: -1 - rng.random((50, 2)), "none of its 50 points"),
        (lambda intensity, rng: np.random.default_rng(1).random((50, 2)), "gives the points"),
        (lambda intensity: None, "failed on"),
    ],
)
def test_a_bad_process_is_named_with_its_pattern(forest, process, message):
    scenario = paper.Scenario(forest, paper.Cell("mine", "D2", 6), process=process)
    with pytest.raises(pp.InputError, match=f"'mine' .*{message}.* pattern 4 of mine-D2-p6"):
        scenario.pattern(1, 4)


def test_a_process_with_the_wrong_intensity_gets_a_caution(forest, methods):
    def doubled(intensity, rng):
        return np.vstack([own_function("matern")(intensity, each) for each in rng.spawn(2)])

    cells = {}
    for name, process in {"matern": None, "doubled": doubled}.items():
        scenario = paper.Scenario(forest, paper.Cell(name, "D3", 3), process=process)
        cells[scenario.cell] = paper.fit_patterns(scenario, range(10))
    sizes = sizes_table(cells)
    assert_allclose(sizes["count_ratio"], [1, 2], rtol=0.1)
    assert list(wrong_sizes(sizes)) == ["doubled"]


def test_the_papers_names_cannot_be_taken(forest, methods):
    with pytest.raises(pp.InputError, match="'AL'"):
        paper.fit_patterns(paper.Scenario(forest, CELL), [0], estimators={"AL": len})
    with pytest.raises(pp.InputError, match="built in"):
        paper.Scenario(forest, CELL, process=len)
    methods.write_text("def lgcp(intensity, rng): ...")
    with pytest.raises(pp.InputError, match="built in"):
        require_functions(methods.parents[1], [], ["lgcp"])


def test_an_edit_to_the_file_or_beside_it_is_seen(methods):
    root, digests = methods.parents[1], set()
    methods.write_text("from my_helpers import VALUE\ndef mine(pattern): return VALUE")
    for value in (1, 22):
        methods.with_name("my_helpers.py").write_text(f"VALUE = {value}")
        assert paper.own_estimators(["mine"])["mine"](None) == value
        digests.add(methods_digest(root))
    assert len(digests) == 2
    with pytest.raises(pp.InputError, match=r"'nine' is not built in.*It has: mine"):
        require_functions(root, ["nine"], [])
    methods.write_text("\ndef mine(:")
    with pytest.raises(pp.InputError, match=r"methods\.py, line 2"):
        require_functions(root, ["mine"], [])


def test_the_matern_example_has_its_intensity_and_its_k_function(forest, methods):
    scenario = paper.Scenario(forest, paper.Cell("matern", "D3", 3), paper.Settings(slopes=[1e-9]))
    patterns = [scenario.pattern(1, number) for number in range(40)]
    assert np.mean(list(map(len, patterns))) == pytest.approx(2400, rel=0.04)
    # Two points of one disc of radius 30 lie within r with this chance (Matérn, 1960).
    r, z = 10, 10 / 60
    arcs = (8 * z**2 - 4) * np.arccos(z) - 2 * np.arcsin(z)
    chance = 2 + (arcs + 4 * z * (1 - z**2) ** 1.5 - 6 * z * np.sqrt(1 - z**2)) / np.pi
    pairs = np.mean([2 * len(KDTree(xy).query_pairs(r)) for xy in patterns])
    assert pairs / 2400**2 * 5e5 == pytest.approx(np.pi * r**2 + chance / 4e-4, rel=0.08)

    sloped = paper.Scenario(forest, paper.Cell("matern", "D3", 3))
    fits = paper.fit_patterns(sloped, range(20))
    assert_allclose(slopes(fits, "AL").mean(axis=0), [1, -1, 0], atol=0.1)


def test_the_relaxed_example_is_a_lasso_on_its_own_terms(forest, methods):
    seen = []

    def watched(pattern):
        seen.append((pattern, coef := paper.own_estimators("relaxed")["relaxed"](pattern)))
        return coef

    paper.fit_patterns(paper.Scenario(forest, CELL), range(2), estimators={"watched": watched})
    for pattern, coef in seen:
        assert_allclose(coef[1:3], [1, -1], atol=0.3)
        score = derivatives(pattern.Z, pattern.weights, pattern.counts, coef)[1][1:]
        pulls = (score * np.sign(coef[1:]))[coef[1:] != 0]
        assert_allclose(pulls, pulls[0], atol=1e-3)
        # A term that was left out pulls harder, so the penalty was relaxed.
        assert 0 < pulls[0] < abs(score).max() - 1


def test_the_manuals_examples_run(root, methods, monkeypatch):
    monkeypatch.delenv("PPSELECT_DATA", raising=False)
    manual = (root / "docs/own-method.md").read_text(encoding="utf-8")
    names = {"np": np, "pp": pp}
    for example in re.findall(r"```python\n(.*?)```", manual, re.DOTALL)[1:]:
        exec(example, names)
    assert (slopes(names["estimates"], "keep_first")[:, 0] > 0.5).all()
    assert names["estimates"]["points"].mean() == pytest.approx(600, rel=0.04)
