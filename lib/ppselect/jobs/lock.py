"""Keeping two runs from writing the same results."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

from ppselect.errors import InputError


def hold_lock(path: Path) -> None:
    """Keep a second run out until this process ends.

    Snakemake's own lock is a file that outlives a killed run; the system releases this one.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_CREAT | os.O_WRONLY)
    # Some cluster file systems have no locks.
    with suppress(OSError):
        try:
            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError) as error:
            raise InputError(
                "Another run is writing the same results. Wait for it to end."
            ) from error
