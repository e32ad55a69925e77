"""The library's floors, and what the workflow may import."""

import ast
import re
import tarfile
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from ppselect import workflow

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "lib/ppselect"
MODULES = {
    ".".join(file.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): file
    for file in PACKAGE.rglob("*.py")
}
FLOORS = [
    {"arrays", "atomic", "errors", "lazy", "moved", "outputs", "version"},
    {"solvers", "geometry", "coordinates"},
    {"likelihood"},
    {"files", "design", "simulation", "clustering"},
    {"options"},
    {"study"},
    {"inference"},
    {"results"},
    {"report"},
    {"api"},
    {"paper", "own"},
    {"cli", "jobs", "workflow"},
]
LEVEL = {name: height for height, floor in enumerate(FLOORS) for name in floor}


def tree_of(module):
    return ast.parse(MODULES[module].read_text(encoding="utf-8"))


def imported_by(module):
    """Our modules that it imports anywhere, inside a function or for types alone too."""
    for node in ast.walk(tree_of(module)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "imports are absolute"
            for alias in node.names:
                name = f"{node.module}.{alias.name}" if hasattr(node, "module") else alias.name
                if name.startswith("ppselect."):
                    name = name.removeprefix("ppselect.")
                    yield name if name in MODULES else name.rpartition(".")[0] or "__init__"


IMPORTS = {module: set(imported_by(module)) for module in MODULES}


def imports_between_folders(depth):
    """Each module counts as its first `depth` names: "files.rasters.bands" as "files" at 1."""
    graph = {}
    for module, used in IMPORTS.items():
        source, *targets = (".".join(each.split(".")[:depth]) for each in (module, *used))
        graph.setdefault(source, set()).update(set(targets) - {source})
    return graph


def test_imports_point_down():
    graph = imports_between_folders(1)
    assert set(graph) == {"__init__", *LEVEL}
    for room, height in LEVEL.items():
        assert not {used for used in graph[room] if LEVEL[used] > height}, room


@pytest.mark.parametrize("depth", [1, 2, 3, 4])
def test_no_imports_go_in_a_circle(depth):
    TopologicalSorter(imports_between_folders(depth)).prepare()


def test_geometry_reaches_up_in_one_place():
    """It does so by name, which the tests above cannot see."""
    files = PACKAGE.glob("geometry/*.py")
    assert [f.name for f in files if "import_module" in f.read_text(encoding="utf-8")] == [
        "shown.py"
    ]


def test_the_paper_and_a_users_study_do_not_know_each_other():
    graph = imports_between_folders(1)
    assert "report" in graph["paper"] & graph["own"]
    assert "own" not in graph["paper"]
    assert "paper" not in graph["own"]


def test_the_report_knows_nothing_of_the_papers_study():
    files = [*PACKAGE.glob("report/**/*.py"), *PACKAGE.glob("report/**/*.html")]
    assert len(files) > 5
    for file in files:
        text = file.read_text(encoding="utf-8")
        assert not re.search(r"\bbci\b|barro|ppselect\.paper|is_real", text, re.I), file


def test_only_a_fit_touches_its_own_state():
    fit = next(node for node in tree_of("api.result").body if getattr(node, "name", "") == "Fit")
    private = {
        node.attr for node in ast.walk(fit) if re.fullmatch("_.*[a-z]", getattr(node, "attr", ""))
    }
    assert len(private) > 1
    for module in MODULES:
        for node in ast.walk(tree_of(module)):
            if getattr(node, "attr", "") in private:
                assert ast.unparse(node.value) == "self", (module, node.lineno)


def test_no_two_classes_share_a_name():
    names = [
        node.name
        for module in MODULES
        for node in tree_of(module).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    ]
    assert len(names) > 50
    assert not {name for name in names if names.count(name) > 1}


def test_the_workflow_imports_one_module():
    files = [*ROOT.glob("workflow/scripts/*.py"), *ROOT.glob("workflow/rules/*.smk")]
    text = "".join(file.read_text(encoding="utf-8") for file in files)
    assert set(re.findall(r"(?:from|import) (ppselect\S*)", text)) == {"ppselect.workflow"}
    for name in workflow.__all__:
        assert getattr(workflow, name)


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0", "0.3.1"])
def test_every_name_that_a_released_workbench_imports_is_there(version):
    with tarfile.open(ROOT / f"tests/workflow/workbench-{version}.tar.gz") as archive:
        text = b"".join(archive.extractfile(each).read() for each in archive if each.isfile())
    lines = set(re.findall(r"from ppselect\S* import [\w, ]+", text.decode()))
    assert len(lines) > 30
    for line in lines:
        exec(line, {})
