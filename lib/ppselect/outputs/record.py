"""A folder's record of the files that ppselect wrote there: a hidden list of checksums and names.

Lines are only ever added, so jobs that share a folder need no lock, and a kill loses nothing.
"""

import hashlib
from collections.abc import Iterable
from pathlib import Path

RECORD = ".ppselect-written"


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def recorded(folder: Path) -> dict[str, set[str]]:
    """For each name, the checksums of all that ppselect has written under it."""
    checksums: dict[str, set[str]] = {}
    if (folder / RECORD).is_file():
        for line in (folder / RECORD).read_text("utf-8", errors="replace").splitlines():
            checksum, _, name = line.partition("  ")
            checksums.setdefault(name, set()).add(checksum)
    return checksums


def is_recorded(path: Path) -> bool:
    """Whether the file is still as ppselect wrote it."""
    known = recorded(path.parent).get(path.name)
    return bool(known and path.is_file() and not path.is_symlink() and sha256(path) in known)


def record(files: Iterable[Path], folder: Path) -> None:
    """Note `files` as ppselect's. They lie in `folder`, or are about to move there."""
    known, checksums = recorded(folder), {file.name: sha256(file) for file in files}
    new = {name: each for name, each in checksums.items() if each not in known.get(name, ())}
    if new:
        with (folder / RECORD).open("a", encoding="utf-8", newline="\n") as file:
            file.write("".join(f"{checksum}  {name}\n" for name, checksum in new.items()))
