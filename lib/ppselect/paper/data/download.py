"""Getting the pinned data files, from a folder or the network, verified."""

import hashlib
import os
import shutil
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

from ppselect.atomic import replacing
from ppselect.errors import InputError

TIMEOUT_SECONDS = 20.0
RETRIES = 2


class UnavailableError(InputError):
    """A file cannot be had. A file with the wrong content is a plain `InputError`."""


@dataclass(frozen=True)
class PinnedFile:
    name: str
    url: str
    sha256: str

    def verify(self, path: Path) -> None:
        found = hashlib.sha256(path.read_bytes()).hexdigest()
        if found != self.sha256:
            raise InputError(
                f"{path} has the checksum {found}, but {self.sha256} is pinned. "
                "Delete it, or replace it with the pinned file."
            )


def pinned_files(listing: str | Path) -> dict[str, PinnedFile]:
    entries = tomllib.loads(Path(listing).read_text(encoding="utf-8"))
    return {name: PinnedFile(name, **entry) for name, entry in entries.items()}


def fetch(file: PinnedFile, target: Path) -> None:
    """Copy the file from PPSELECT_DATA if that is set, and else download it."""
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

    pooch.get_logger().setLevel("WARNING")
    with tempfile.TemporaryDirectory() as cache:
        store = pooch.create(
            cache,
            base_url="",
            registry={file.name: f"sha256:{file.sha256}"},
            urls={file.name: file.url},
            retry_if_failed=RETRIES,
        )
        try:
            path = store.fetch(file.name, downloader=pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS))
        except requests.RequestException as error:
            cause = type(error).__name__
            if error.response is not None:
                cause = f"HTTP {error.response.status_code}"
            raise UnavailableError(f"{file.name} could not be downloaded ({cause}).") from error
        except ValueError as error:
            raise InputError(
                f"{file.url} gave a file whose checksum is not the pinned {file.sha256}. "
                "Get the pinned file elsewhere, and set PPSELECT_DATA to its folder."
            ) from error
        shutil.copyfile(path, target)
