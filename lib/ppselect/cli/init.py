"""`ppselect init`: lay out the workbench in a folder."""

import argparse
import shlex
import shutil
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ppselect.errors import InputError

PACKAGE = Path(__file__).parents[1]
# The wheel carries these under `workbench`; see pyproject.toml.
PARTS = (
    "Snakefile",
    "config",
    "data/README.md",
    "data/paper",
    "data/sources.toml",
    "docs",
    "environment.yml",
    "notebooks",
    "profiles",
    "workflow",
)


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "init",
        help="lay out the workflow and notebooks in a folder",
        description="Copy the Snakefile, config, notebooks and docs into DIR. "
        "No file that is already there is replaced.",
    )
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if it does not exist")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    folder = arguments.folder
    source = PACKAGE / "workbench" if (PACKAGE / "workbench").is_dir() else PACKAGE.parents[1]
    files = [
        file.relative_to(source)
        for part in PARTS
        for file in (source / part, *sorted((source / part).rglob("*")))
        if file.is_file() and not {"__pycache__", ".ipynb_checkpoints"} & set(file.parts)
    ]
    if taken := [str(file) for file in files if (folder / file).exists()]:
        raise InputError(
            f"{folder} already has {taken[0]}, so nothing was written. Choose another folder."
        )
    for file in files:
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / file, folder / file)
    print(f"The workbench is in {folder}. Next:")
    if not find_spec("snakemake"):
        print("  install ppselect again with its 'workbench' extra, which brings Snakemake")
    print(f"  cd {shlex.quote(str(folder))}\n  snakemake --cores 2 --config size=quick")
