"""Running a notebook as a job."""

from collections.abc import Mapping
from functools import cache
from types import ModuleType
from typing import Any

from ppselect.atomic import replacing
from ppselect.errors import InputError
from ppselect.jobs.imports import skip_slow_imports

ENGINE = "ppselect"


def run_notebook(notebook: str, parameters: Mapping[str, Any], executed: str) -> None:
    """Run with papermill, which alone would only warn of a parameter that the notebook lacks.

    The cells run in this process, so give each notebook a process of its own.
    """
    papermill = load_papermill()
    if unknown := set(parameters) - set(papermill.inspect_notebook(notebook)):
        raise InputError(
            f"{notebook} does not set {sorted(unknown)} in a cell tagged 'parameters'."
        )
    with replacing(executed) as scratch:
        try:
            papermill.execute_notebook(
                notebook,
                scratch,
                parameters=dict(parameters),
                engine_name=ENGINE,
                progress_bar=False,
                request_save_on_cell_execute=False,
            )
        except papermill.PapermillExecutionError as error:
            cause = f"{error.ename}: {error.evalue}"
            raise InputError(f"{notebook} failed with {cause}, in:\n{error.source}") from error


@cache
def load_papermill() -> ModuleType:
    """papermill, with an engine that needs no kernel for Python."""
    skip_slow_imports()
    import papermill
    from papermill.engines import NBClientEngine, papermill_engines

    from ppselect.jobs.shell import RecordingShell

    class InProcess(NBClientEngine):
        @classmethod
        def execute_managed_notebook(cls, manager: Any, kernel_name: str, **options: Any) -> None:
            if cls.nb_language(manager.nb) != "python":
                super().execute_managed_notebook(manager, kernel_name, **options)
                return
            shell = RecordingShell.started()
            for index, cell in enumerate(manager.nb.cells):
                manager.cell_start(cell, index)
                succeeded = cell.cell_type != "code" or shell.run(cell)
                manager.cell_complete(cell, index)
                if not succeeded:
                    break
            shell.user_ns.clear()  # Closes the files that the notebook left open.

    papermill_engines.register(ENGINE, InProcess)
    return papermill
