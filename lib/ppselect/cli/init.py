"""`ppselect init`: lay out the workbench in a folder."""

import argparse
import os
import shlex
from collections.abc import Iterable
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from ppselect.errors import InputError

PACKAGE = Path(__file__).parents[1]
# The wheel carries the files below under `workbench`; see pyproject.toml.
SOURCE = PACKAGE / "workbench" if (PACKAGE / "workbench").is_dir() else PACKAGE.parents[1]
BUILD_FILES = ("LICENSE", "README.md", "pyproject.toml")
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
ARCHIVE = "ppselect-source.zip"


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
    files = _contents(SOURCE, PARTS)
    # A workbench has no checkout for conda to install, so it gets this version as an archive.
    files[ARCHIVE] = _source_archive(files)
    files["environment.yml"] = files["environment.yml"].replace(
        b"--editable .", f"./{ARCHIVE}".encode()
    )
    folders = {parent for name in files for parent in (folder / name).parents}
    taken = [name for name in files if os.path.lexists(folder / name)]
    if taken := taken + [each.name for each in folders if each.is_file()]:
        raise InputError(
            f"{folder} already has {taken[0]}, so nothing was written. Choose another folder."
        )
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    print(f"The workbench is in {folder}. Next:")
    if not find_spec("snakemake"):
        print("  install ppselect again with its 'workbench' extra, which brings Snakemake")
    print(f"  cd {shlex.quote(str(folder))}\n  snakemake --cores 2 --config size=quick")


def _contents(root: Path, parts: Iterable[str]) -> dict[str, bytes]:
    return {
        file.relative_to(root).as_posix(): file.read_bytes()
        for part in parts
        for file in (root / part, *sorted((root / part).rglob("*")))
        if file.is_file() and not {"__pycache__", ".ipynb_checkpoints"} & set(file.parts)
    }


def _source_archive(workbench: dict[str, bytes]) -> bytes:
    """The files of a checkout from which pip can build this ppselect."""
    modules = sorted(each.name for each in PACKAGE.iterdir() if each != SOURCE)
    library = {f"lib/ppselect/{name}": text for name, text in _contents(PACKAGE, modules).items()}
    with ZipFile(archive := BytesIO(), "w") as packed:
        for name, content in (_contents(SOURCE, BUILD_FILES) | workbench | library).items():
            packed.writestr(ZipInfo(f"ppselect/{name}"), content, ZIP_DEFLATED)
    return archive.getvalue()
