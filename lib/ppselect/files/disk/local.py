"""Local files: finding them and their sidecars, checksums, and errors that name them."""

import os
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ppselect.errors import InputError
from ppselect.geometry.source import Source
from ppselect.outputs.record import sha256

FilePath = str | os.PathLike[str]
SHAPEFILE = ("{stem}.dbf", "{stem}.shx", "{stem}.cpg", "{stem}.prj")
# Edits that a GIS has saved stay here for as long as it has the GeoPackage open.
WRITE_AHEAD_LOG = "{name}-wal"


def local_file(source: FilePath) -> Path:
    """The absolute path of a file that is there and has content."""
    try:
        path = spelt_as_on_disk(Path(source)).absolute()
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


def spelt_as_on_disk(path: Path) -> Path:
    """macOS may store é as e and an accent, where a keyboard gives one character."""
    path = path.expanduser()
    if os.path.lexists(path) or str(path).isascii() or not path.name:
        return path
    folder, wanted = spelt_as_on_disk(path.parent), composed(path.name)
    others = folder.iterdir() if folder.is_dir() else ()
    return next((other for other in others if composed(other.name) == wanted), folder / path.name)


def composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def first_bytes(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def beside(path: Path, *patterns: str) -> list[Path]:
    """The files named as "{stem}.prj" or "{name}.ovr" say, in any case, as GDAL finds them."""
    name, stem = composed(path.name), composed(path.stem)
    wanted = {each.format(name=name, stem=stem).lower() for each in patterns} - {name.lower()}
    others = path.parent.iterdir() if wanted else ()
    return sorted(
        other for other in others if composed(other.name).lower() in wanted and other.is_file()
    )


def checksum(path: Path) -> Source:
    with reading(path.name, "a file"):
        return Source(path.name, sha256(path))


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
