import ast
import re
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "lib/ppselect"
FLOORS = [
    {"arrays", "atomic", "errors", "moved", "outputs", "version"},
    {"solvers", "geometry"},
    {"coordinates"},
    {"files", "design", "simulation", "clustering"},
    {"model"},
    {"report"},
    {"paper", "own"},
    {"cli", "jobs"},
]
LEVEL = {name: height for height, floor in enumerate(FLOORS) for name in floor}


def imported(source):
    """The dotted name of everything that the source imports, anywhere in it."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def rooms_used_by(room):
    files = [*PACKAGE.glob(f"{room}/**/*.py"), *PACKAGE.glob(f"{room}.py")]
    names = [name for file in files for name in imported(file.read_text(encoding="utf-8"))]
    return {name.split(".")[1] for name in names if name.startswith("ppselect.")}


def test_every_room_is_on_a_floor():
    rooms = {file.relative_to(PACKAGE).parts[0] for file in PACKAGE.rglob("*.py")}
    assert {room.removesuffix(".py") for room in rooms} == {"__init__", *LEVEL}


def test_imports_point_down():
    for room, height in LEVEL.items():
        assert not {used for used in rooms_used_by(room) if LEVEL[used] > height}, room


def test_the_paper_and_a_users_study_do_not_know_each_other():
    assert "report" in rooms_used_by("paper") & rooms_used_by("own")
    assert "own" not in rooms_used_by("paper")
    assert "paper" not in rooms_used_by("own")


def test_the_report_knows_nothing_of_the_papers_study():
    files = [*PACKAGE.glob("report/**/*.py"), *PACKAGE.glob("report/**/*.html")]
    assert len(files) > 5
    for file in files:
        text = file.read_text(encoding="utf-8")
        assert not re.search(r"\bbci\b|barro|ppselect\.paper|is_real", text, re.I), file
