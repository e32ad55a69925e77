"""Run the library's tests on the lower bounds of pyproject.toml. Arguments go to pytest.

It first installs those versions, and checks that installing ppselect replaces none of them.
"""

import os
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / ".venv-oldest"
PYTHON = FOLDER / ("Scripts" if sys.platform == "win32" else "bin") / "python"
# The workflow is tested on the pinned versions of these alone.
LEFT_OUT = ("snakemake", "jupyterlab")
FOR_THE_TESTS = ["pytest", "pytest-xdist", "hatchling", "geopandas"]
TESTS = [
    "--ignore-glob=tests/workflow/test_*work*.py",
    *(
        f"--ignore=tests/workflow/test_{name}.py"
        for name in ("long_runs", "current_results", "own_method")
    ),
]
IN_PARALLEL = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]


def pip(*arguments: str) -> str:
    command = [PYTHON, "-m", "pip", "--disable-pip-version-check", *arguments]
    return subprocess.check_output(command, cwd=ROOT, text=True)


def main() -> int:
    if sys.version_info >= (3, 13):
        sys.exit("The oldest versions have wheels for Python 3.11 and 3.12. Set PYTHON to one.")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = project["dependencies"] + project["optional-dependencies"]["workbench"]
    oldest = [each.replace(">=", "==") for each in wanted if not each.startswith(LEFT_OUT)]
    if not PYTHON.exists():
        venv.create(FOLDER, symlinks=sys.platform != "win32", with_pip=True)
    print("Installing", *oldest, flush=True)
    pip("install", *oldest, *FOR_THE_TESTS)
    before = set(pip("freeze", "--exclude-editable").splitlines())
    pip("install", "--editable", ".")
    if replaced := before - set(pip("freeze", "--exclude-editable").splitlines()):
        sys.exit(f"Installing ppselect replaced {sorted(replaced)}.")
    # Two versions of numba would overwrite each other's cache.
    variables = os.environ | {"NUMBA_CACHE_DIR": str(FOLDER / "numba")}
    command = [PYTHON, "-m", "pytest", *IN_PARALLEL, *TESTS, *sys.argv[1:]]
    return subprocess.call(command, cwd=ROOT, env=variables)


if __name__ == "__main__":
    sys.exit(main())
