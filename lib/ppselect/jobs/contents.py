"""The rule that a result is current only if its inputs have the same content.

Snakemake goes by time stamps, so it misses a file that is replaced by an older one, as `mv` and
`unzip` do. A rule therefore also depends on a stamp, whose time is that at which the checksum of
one of its inputs was last seen to change.

A stamp is an empty folder. Of a file Snakemake would note the checksum even when the job fails,
and would then take the earlier results for current.
"""

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ppselect.atomic import write_text
from ppselect.outputs.record import is_recorded, sha256
from ppselect.version import __version__

STAMPS = Path(".snakemake", "contents")


def stamp(name: str, files: Iterable[str | Path]) -> str:
    """Bring the stamp of these `files` up to date, and return its path.

    A file is read again only if its size, its times or its inode have changed. Another version of
    ppselect counts as a change too.
    """
    path = STAMPS / hashlib.sha256(os.fsencode(name)).hexdigest()[:16]
    listing = path.with_suffix(".json")
    before = json.loads(listing.read_bytes()) if listing.exists() else {"files": {}}
    seen = {str(file): _look_at(Path(file), before["files"].get(str(file))) for file in files}
    path.mkdir(parents=True, exist_ok=True)
    if before.get("version") != __version__ or not _are_same(before["files"], seen):
        os.utime(path)
    if (now := {"version": __version__, "files": seen}) != before:
        write_text(listing, json.dumps(now))
    return str(path)


def renew_stamps_since(start: float) -> None:
    """For the end of a run. If another command saw a change meanwhile, a job that had already read
    the old content may have finished after it, and would look current."""
    for path in STAMPS.glob("*"):
        if path.is_dir() and path.stat().st_mtime > start:
            os.utime(path)


def digest(stamp_path: str) -> str:
    """A short name for the content that a stamp stands for."""
    files = json.loads(Path(f"{stamp_path}.json").read_bytes())["files"]
    checksums = [each["sha256"] for each in files.values() if each]
    return hashlib.sha256(" ".join(checksums).encode()).hexdigest()[:8]


def _look_at(file: Path, before: dict[str, Any] | None) -> dict[str, Any] | None:
    if not file.is_file():
        return None
    status = file.stat()
    # Unlike the time of modification, that of the last change cannot be set back.
    signature = [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]
    if before and before["signature"] == signature:
        return before
    return {"signature": signature, "sha256": sha256(file)}


def _are_same(before: dict[str, Any], now: dict[str, Any]) -> bool:
    def is_same(name: str) -> bool:
        if before[name] and now[name]:
            return bool(before[name]["sha256"] == now[name]["sha256"])
        # A missing file that the workflow then made, as it makes the examples, is no change.
        return not before[name] and (not now[name] or is_recorded(Path(name)))

    return before.keys() == now.keys() and all(map(is_same, now))
