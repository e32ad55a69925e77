"""Local files: finding them, telling their kind, checksums, and errors that name them."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from ppselect.errors import InputError
from ppselect.geometry.source import Source

FilePath = str | os.PathLike[str]
Kind = Literal["text", "workbook", "vector", "r", "geotiff", "ascii grid"]

SUFFIXES: dict[Kind, tuple[str, ...]] = {
    "workbook": (".xlsx", ".xlsm", ".xls"),
    "vector": (".geojson", ".json", ".gpkg", ".shp"),
    "r": (".rda", ".rdata", ".rds"),
    "geotiff": (".tif", ".tiff"),
    "ascii grid": (".asc",),
}


def local_file(source: FilePath) -> Path:
    """The absolute path of a file that is there and has content."""
    try:
        path = Path(source).expanduser().absolute()
        if path.is_dir():
            raise InputError(f"{source} is a folder. Give the path of a file in it.")
        if not path.is_file():
            way_out = "Download it first" if "://" in str(source) else "Check the path"
            raise InputError(f"There is no file {source}. {way_out}.")
        with path.open("rb") as file:
            if not file.read(1):
                raise InputError(f"{path.name} is empty. Export or copy it again.")
    except (OSError, RuntimeError) as error:
        raise InputError(f"Cannot open {source} ({error}). Check its path and rights.") from error
    return path


def first_bytes(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def kind_of(path: Path) -> Kind:
    for kind, suffixes in SUFFIXES.items():
        if path.suffix.lower() in suffixes:
            return kind
    # ArcGIS exports its ASCII grids as .txt.
    return "ascii grid" if first_bytes(path, 6).lower() in (b"ncols ", b"ncols\t") else "text"


def sidecar(path: Path, suffix: str) -> Path | None:
    """The file with the same stem and `suffix`, if there is one."""
    spellings = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((other for other in spellings if other.is_file()), None)


def checksums(path: Path) -> tuple[Source, ...]:
    """Of the file, and of those beside it that hold its attributes or its CRS."""
    has_sidecars = kind_of(path) == "ascii grid" or path.suffix.lower() == ".shp"
    beside = [sidecar(path, suffix) for suffix in (".dbf", ".prj")] if has_sidecars else []
    return tuple(_checksum(file) for file in (path, *beside) if file)


def _checksum(path: Path) -> Source:
    with reading(path.name, "a file"), path.open("rb") as file:
        return Source(path.name, hashlib.file_digest(file, "sha256").hexdigest())


@contextmanager
def reading(name: str, what: str) -> Iterator[None]:
    """Turn any failure into an `InputError`: parsers raise all sorts on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0][:120].rstrip(". ") or "unexpected content"
        raise InputError(
            f"Cannot read {name} as {what} ({cause}). "
            "Check that it is whole and of that kind, or export it again."
        ) from error
