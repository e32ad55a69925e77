"""Running a notebook as a job."""

import sys
import tempfile
from collections.abc import Mapping
from typing import Any

from ppselect.atomic import replacing
from ppselect.errors import InputError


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
