"""Compressed files, and zip archives that hold one data set."""

import bz2
import gzip
import lzma
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

from ppselect.arrays import Floats
from ppselect.errors import InputError
from ppselect.files.disk.limits import require_block_fits, require_unpacked_fits
from ppselect.files.formats import FORMATS, read_file, sidecars
from ppselect.files.rasters.no_data import MARKERS
from ppselect.files.request import Contents, Request
from ppselect.files.text.wording import listed
from ppselect.geometry.maps import Layer

OPENERS: dict[str, Callable[[Path], Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
BYTES_AT_ONCE = 1 << 20
TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".geojson", ".json")
PAPERWORK = ("readme", "license", "licence", "citation", "rights", "metadata")


def read(path: Path, request: Request) -> Contents:
    if path.stem.lower().endswith((*OPENERS, ".zip", ".tar")):
        raise InputError(f"{path.name} is an archive within an archive. Unpack it first.")
    with tempfile.TemporaryDirectory() as folder:
        if path.suffix.lower() in OPENERS:
            inner = Path(folder, path.stem)
            with OPENERS[path.suffix.lower()](path) as packed:
                _unpack(path.name, packed, inner, 0)
        else:
            inner, request = _unzip(path, Path(folder), request)
        for file in sidecars(path):
            opener = OPENERS.get(file.suffix.lower())
            name = file.stem if opener else file.name
            if not (target := Path(folder, name)).exists():
                with opener(file) if opener else file.open("rb") as packed:
                    _unpack(file.name, packed, target, 0)
        contents = read_file(inner, request)
        parts = [_in_memory(part) if isinstance(part, Layer) else part for part in contents.parts]
    return replace(contents, parts=parts)


def _in_memory(layer: Layer) -> Layer:
    """The unpacked files are about to go, so cells cannot be left in them."""
    require_block_fits(layer.name, *layer.shape, "Unpack it, so that it can be read in blocks")
    return replace(layer, cells=LoadedCells(layer.values, getattr(layer.cells, "markers", MARKERS)))


@dataclass(frozen=True, eq=False)
class LoadedCells:
    """Keeps the no-data markers of the type that the cells had in their file."""

    values: Floats
    markers: tuple[float, ...]

    def __getitem__(self, block: tuple[slice, slice], /) -> Floats:
        return self.values[block]


def _unzip(path: Path, folder: Path, request: Request) -> tuple[Path, Request]:
    """The data set's main file, unpacked with all that share its stem, and what is left to ask."""
    with zipfile.ZipFile(path) as archive:
        members = {
            PurePosixPath(member.filename.replace("\\", "/")): member
            for member in archive.infolist()
            if not member.is_dir() and "__MACOSX" not in member.filename
        }
        found = [name for name in members if _is_data(name)]
        wanted = request.layer or request.key
        named = [name for name in found if wanted in (str(name), name.name, name.stem)]
        if len(named or found) != 1:
            raise InputError(
                f"{path.name} holds the data sets {listed(found, most=8)}. "
                "Choose one with layer=, or unpack it."
            )
        (main,), size = named or found, 0
        for name, member in members.items():
            if name.parent == main.parent and name.name.lower().startswith(f"{main.stem}.".lower()):
                with archive.open(member) as packed:
                    size = _unpack(path.name, packed, folder / _plain(name), size)
    return folder / _plain(main), replace(request, layer=None) if named else request


def _plain(name: PurePosixPath) -> str:
    """Without folders or a drive, so that no member lands elsewhere."""
    return name.name.replace(":", "_")


def _is_data(name: PurePosixPath) -> bool:
    lower = name.name.lower()
    known = [s for entry in FORMATS if entry.module != "archives" for s in entry.suffixes]
    return lower.endswith((*known, ".txt")) and not lower.startswith((".", *PAPERWORK))


def _unpack(archive: str, packed: Any, target: Path, size: int) -> int:
    """The bytes unpacked so far. They are counted, since an archive can misstate them."""
    with target.open("wb") as file:
        while chunk := packed.read(BYTES_AT_ONCE):
            size += len(chunk)
            require_unpacked_fits(archive, size, target.suffix.lower() in TEXT_SUFFIXES)
            file.write(chunk)
    return size
