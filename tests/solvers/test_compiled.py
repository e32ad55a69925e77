import os
import re
import subprocess
import sys

HEADER = "from ppselect.solvers.compiled import compiled\n"
CALL = "import outer; print(outer.outer(1), sum(outer.outer.stats.cache_hits.values()))"


def write_chain(folder, addend=1, factor=2):
    """outer calls middle, which calls inner and uses a constant. Each is in a file of its own."""
    files = {
        "constants": f"FACTOR = {factor}",
        "inner": f"@compiled()\ndef inner(x): return x + {addend}",
        "middle": "from constants import FACTOR\nfrom inner import inner\n"
        "@compiled()\ndef middle(x): return FACTOR * inner(x)",
        "outer": "from middle import middle\n@compiled()\ndef outer(x): return middle(x)",
    }
    for name, source in files.items():
        file = folder / f"{name}.py"
        if not file.exists() or file.read_text() != HEADER + source:
            file.write_text(HEADER + source)


def result_and_cache_hits(folder, before="", **variables):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    output = subprocess.check_output(
        [sys.executable, "-B", "-c", before + CALL],
        cwd=folder,
        env=environment | variables,
        text=True,
    )
    return tuple(map(int, output.split()))


def test_the_cache_is_used_until_a_callee_in_another_file_changes(tmp_path):
    write_chain(tmp_path)
    assert result_and_cache_hits(tmp_path) == (4, 0)
    assert result_and_cache_hits(tmp_path) == (4, 1)
    write_chain(tmp_path, addend=2)
    assert result_and_cache_hits(tmp_path) == (6, 0)
    write_chain(tmp_path, addend=2, factor=3)
    assert result_and_cache_hits(tmp_path) == (9, 0)


def test_it_runs_where_no_cache_can_be_written(tmp_path):
    write_chain(tmp_path)
    # A file in the folder's place stops even root.
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    assert result_and_cache_hits(tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == (4, 0)
    assert not list(tmp_path.rglob("*.nbi"))


def test_it_runs_on_a_full_disk(tmp_path):
    write_chain(tmp_path)
    # No file may grow, and writing raises OSError.
    no_room = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (0, 0)); "
    assert result_and_cache_hits(tmp_path, no_room) == (4, 0)
    assert result_and_cache_hits(tmp_path) == (4, 0)


def test_it_does_without_a_cache_if_numba_changes_inside(tmp_path):
    write_chain(tmp_path)
    change = "from numba.core import caching as c; "
    change += "c.IndexDataCacheFile.__init__ = lambda *_, **k: None; "
    assert result_and_cache_hits(tmp_path, change) == (4, 0)
    assert not list(tmp_path.rglob("*.nbi"))


def test_nothing_else_calls_numbas_decorators(root):
    files = (root / "lib").rglob("*.py")
    users = [file.name for file in files if re.search(r"\bn?jit\(|@n?jit", file.read_text("utf-8"))]
    assert users == ["compiled.py"]
