"""Running the workflow's jobs: notebooks, logs, and the lock."""

import fcntl
import gc
import os
import sys
import tempfile
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from ppselect.atomic import replacing
from ppselect.errors import InputError


@contextmanager
def logged(log_file: str) -> Iterator[None]:
    """Send a job's output to its log, and a failure to the terminal too.

    Bad input ends the job with its message alone.
    """
    gc.freeze()  # Spares a short job from sweeping all that it imported, again and again.
    with Path(log_file).open("w", encoding="utf-8", buffering=1) as log:
        try:
            with redirect_stdout(log), redirect_stderr(log):
                yield
        except Exception as error:
            message = f"Error: {error}" if isinstance(error, InputError) else traceback.format_exc()
            print(message, file=log)
            sys.exit(f"\n{message}\n")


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


def run_notebook(notebook: str, parameters: Mapping[str, Any], executed: str) -> None:
    """Run with papermill, which alone would only warn of a parameter that the notebook lacks."""
    # Optional imports that cost each job two seconds: a grammar for jsonschema, and a formatter.
    for unused in ("rfc3987_syntax", "black"):
        sys.modules.setdefault(unused, None)  # type: ignore[arg-type]
    import papermill
    from jupyter_client.manager import AsyncKernelManager

    if unknown := set(parameters) - set(papermill.inspect_notebook(notebook)):
        raise InputError(
            f"{notebook} does not set {sorted(unknown)} in a cell tagged 'parameters'."
        )
    with tempfile.TemporaryDirectory() as sockets, replacing(executed) as scratch:

        class PrivateKernel(AsyncKernelManager):
            """Talks through socket files, since kernels started together race for ports."""

            def __init__(self, **options: Any) -> None:
                super().__init__(transport="ipc", ip=f"{sockets}/k", **options)

        try:
            papermill.execute_notebook(
                notebook,
                scratch,
                parameters=dict(parameters),
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=300,
                kernel_manager_class=PrivateKernel,
            )
        except papermill.PapermillExecutionError as error:
            cause = f"{error.ename}: {error.evalue}"
            raise InputError(f"{notebook} failed with {cause}, in:\n{error.source}") from error
