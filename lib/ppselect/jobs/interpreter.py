"""The Python that runs the workflow's jobs."""

import shlex
import sys
import zlib
from pathlib import Path

from ppselect.atomic import replacing

FOLDER = Path(".snakemake", "interpreter")
OWN_LINE = "# ppselect itself"


def allow_any_path() -> None:
    """Snakemake puts `sys.executable` in commands without quotes, which fails on a space.

    So it is given a launcher with a plain path, which holds in the folder where jobs start.
    """
    quoted = shlex.quote(sys.executable)
    if quoted != sys.executable:
        sys.executable = str(_written("python", f'#!/bin/sh\nexec {quoted} "$@"\n', 0o755))


def job_environment(environment: Path) -> str:
    """The conda environment for `--sdm conda`: the workbench's own, without ppselect.

    Snakemake builds it from a copy in another folder, where the path to ppselect leads nowhere.
    Jobs import the ppselect that started them.
    """
    lines = environment.read_text("utf-8").splitlines(keepends=True) if environment.exists() else []
    kept = "".join(line for line in lines if OWN_LINE not in line)
    return str(_written("environment.yml", kept, 0o644).absolute())


def _written(name: str, text: str, mode: int) -> Path:
    """Named for its content, so that runs which differ do not disturb each other."""
    path = FOLDER / f"{zlib.crc32(text.encode()):08x}" / name
    if not path.exists():
        with replacing(path) as scratch:
            scratch.write_text(text, encoding="utf-8")
            scratch.chmod(mode)
    return path
