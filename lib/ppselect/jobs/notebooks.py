"""Running a notebook as a job."""

import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from ppselect.atomic import replacing
from ppselect.errors import InputError
from ppselect.jobs.imports import skip_slow_imports

# papermill's own inspection misses a line that has a second "=", as in a comment.
ASSIGNED = re.compile(r"^(\w+)\s*(?:[:=]|<-)", re.MULTILINE)
# A socket's whole path may have about 100 bytes.
LONGEST_SOCKET_FOLDER = 70


def run_notebook(notebook: str, parameters: Mapping[str, Any], executed: str) -> None:
    run_notebook_for_each(notebook, {executed: parameters})


def run_notebook_for_each(notebook: str, runs: Mapping[str, Mapping[str, Any]]) -> None:
    """`runs` has the parameters of each executed copy. They share a kernel, to save its imports."""
    skip_slow_imports()
    import nbformat
    import papermill

    content = nbformat.read(notebook, 4)
    cells = [cell for cell in content.cells if "parameters" in cell.metadata.get("tags", ())]
    known = ASSIGNED.findall(cells[0].source) if cells else []
    # papermill alone would only warn of these.
    if unknown := {name for parameters in runs.values() for name in parameters} - set(known):
        raise InputError(
            f"{notebook} does not set {sorted(unknown)} in a cell tagged 'parameters'."
        )
    language = content.metadata.get("kernelspec", {}).get("language", "python")
    with _own_kernel() if language == "python" else nullcontext() as kernel:
        for executed, parameters in runs.items():
            with replacing(executed) as scratch:
                try:
                    papermill.execute_notebook(
                        notebook,
                        scratch,
                        parameters=dict(parameters),
                        progress_bar=False,
                        request_save_on_cell_execute=False,
                        km=kernel,
                    )
                except papermill.PapermillExecutionError as error:
                    print(*error.traceback, sep="\n")  # Into the log, as the notebook is not kept.
                    cause = f"{error.ename}: {error.evalue}"
                    raise InputError(
                        f"{notebook} failed with {cause}, in:\n{error.source}"
                    ) from error
            if kernel:
                _forget_names(kernel)


@contextmanager
def _own_kernel() -> Iterator[Any]:
    """Of this Python and this ppselect, whatever the user's kernelspecs say."""
    from jupyter_client import KernelManager
    from jupyter_client.kernelspec import KernelSpecManager

    is_short = len(os.fsencode(tempfile.gettempdir())) <= LONGEST_SOCKET_FOLDER
    # Under `--sdm conda` ppselect is not installed: Snakemake only adds it to this process's path.
    find_package = f"__import__('sys').path.append({str(Path(__file__).parents[2])!r})"
    with tempfile.TemporaryDirectory(dir=None if is_short else "/tmp") as folder:
        kernel = KernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            client_class="jupyter_client.asynchronous.AsyncKernelClient",
            # Kernels that start together could race for the same ports.
            transport="ipc",
            ip=f"{folder}/kernel",
        )
        variables = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        options = ["--HistoryManager.enabled=False", f"--IPKernelApp.exec_lines={find_package}"]
        kernel.start_kernel(extra_arguments=options, env=variables)
        try:
            yield kernel
        finally:
            kernel.shutdown_kernel(now=True)


def _forget_names(kernel: Any) -> None:
    """That also closes the files that the notebook left open."""
    client = kernel.blocking_client()
    client.start_channels()
    try:
        client.execute("%reset -f", silent=True, reply=True)
    finally:
        client.stop_channels()
