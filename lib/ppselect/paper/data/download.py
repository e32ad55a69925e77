"""Getting the pinned data files, from a folder or the network, verified."""

import hashlib
import os
import re
import shutil
import sys
import tempfile
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from ppselect.atomic import replacing
from ppselect.errors import InputError
from ppselect.outputs.record import sha256

TIMEOUT_SECONDS = 10.0
RETRIES = 2
PAUSE_SECONDS = 0.5
WEB_PAGE = re.compile(rb"<(!doctype|html|head|body|meta|title|h1|p)[\s>]", re.IGNORECASE)


class UnavailableError(InputError):
    """A file cannot be had. A file with the wrong content is a plain `InputError`."""


@dataclass(frozen=True)
class PinnedFile:
    name: str
    url: str
    sha256: str

    def verify(self, path: Path) -> None:
        found = sha256(path)
        if found != self.sha256:
            raise InputError(
                f"{path} has the checksum {found}, but {self.sha256} is pinned. "
                "Delete it, or replace it with the pinned file."
            )


def pinned_files(listing: str | Path) -> dict[str, PinnedFile]:
    entries = tomllib.loads(Path(listing).read_text(encoding="utf-8"))
    return {name: PinnedFile(name, **entry) for name, entry in entries.items()}


def fetch(file: PinnedFile, target: Path) -> None:
    """Copy the file from PPSELECT_DATA if that is set, and else download it.

    A file that is there already may be the user's only copy, so it is checked and kept.
    """
    if target.exists():
        return file.verify(target)
    with replacing(target) as scratch:
        if supplied := _supplied(file):
            shutil.copyfile(supplied, scratch)
        else:
            _download(file, scratch)


def why_unavailable(files: list[PinnedFile], folder: Path) -> str | None:
    """None if every file is in `folder` or can be fetched. A wrong checksum raises."""
    reason = None
    for file in files:
        present = (folder / file.name).exists()
        if present:
            file.verify(folder / file.name)
        try:
            if not _supplied(file) and not present and reason is None:
                with tempfile.TemporaryDirectory() as trial:
                    _download(file, Path(trial) / file.name)
        except UnavailableError as error:
            reason = reason or (None if present else str(error))
    return reason


def _supplied(file: PinnedFile) -> Path | None:
    folder = os.environ.get("PPSELECT_DATA")
    if not folder:
        return None
    path = Path(folder).expanduser() / file.name
    if not path.is_file():
        raise UnavailableError(f"PPSELECT_DATA is {folder}, which has no {file.name}.")
    file.verify(path)
    return path


def _download(file: PinnedFile, target: Path) -> None:
    if os.environ.get("PPSELECT_OFFLINE", "") not in ("", "0"):
        raise UnavailableError("PPSELECT_OFFLINE forbids downloads.")
    import pooch
    import requests

    print(
        f"Downloading {file.name} from {urlsplit(file.url).hostname}", file=sys.stderr, flush=True
    )
    for retries_left in reversed(range(1 + RETRIES)):
        try:
            pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)(file.url, str(target), None)
            break
        except OSError as error:  # Those of requests, and its complaint about a CA bundle.
            # A silent server or a bad certificate will be no better a second later.
            lasting = _is_timeout(error) or isinstance(error, requests.exceptions.SSLError)
            if lasting or not retries_left or not isinstance(error, requests.RequestException):
                cause = _cause(error)
                raise UnavailableError(f"{file.name} could not be downloaded ({cause}).") from error
            time.sleep(PAUSE_SECONDS)
    content = target.read_bytes()
    if hashlib.sha256(content).hexdigest() == file.sha256:
        return
    if not content:
        raise UnavailableError(f"the server sent an empty reply in the place of {file.name}.")
    if WEB_PAGE.search(content[:2000]):
        raise UnavailableError(
            f"a web page came in the place of {file.name}. A proxy or a login may be in the way."
        )
    raise InputError(
        f"{file.url} gave a file whose checksum is not the pinned {file.sha256}. "
        "Get the pinned file elsewhere, and set PPSELECT_DATA to its folder."
    )


def _is_timeout(error: BaseException | None) -> bool:
    """requests reports silence within the body as a lost connection, which the timeout caused."""
    while error and not isinstance(error, TimeoutError):
        error = error.__context__
    return error is not None


def _cause(error: OSError) -> str:
    if _is_timeout(error):
        return f"Timeout after {TIMEOUT_SECONDS:g} s"
    if not hasattr(error, "response"):
        return str(error)
    return type(error).__name__ if error.response is None else f"HTTP {error.response.status_code}"
