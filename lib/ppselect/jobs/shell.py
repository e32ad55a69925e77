"""An IPython shell that runs a notebook's cells in this process and records their outputs.

A Jupyter kernel would take seconds to start and import, and its kernelspec may name another Python.
"""

import io
import sys
from base64 import b64encode
from contextlib import redirect_stderr, redirect_stdout
from typing import Any

from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from nbformat import NotebookNode, from_dict
from traitlets.config import Config


class _Stream(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self, shell: "RecordingShell", name: str) -> None:
        self.shell, self.name = shell, name

    def write(self, text: str) -> int:
        outputs = self.shell.outputs
        if outputs and outputs[-1].get("name") == self.name:
            outputs[-1].text += text
        elif text:
            self.shell.record("stream", name=self.name, text=text)
        return len(text)


class _Publisher(DisplayPublisher):
    def publish(self, data: Any, metadata: Any = None, *_: Any, **__: Any) -> None:
        self.shell.record("display_data", **_bundle(data, metadata))

    def clear_output(self, wait: bool = False) -> None:
        self.shell.outputs.clear()


class _Results(DisplayHook):
    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        shell: Any = self.shell
        bundle = _bundle(format_dict, md_dict)
        shell.record("execute_result", execution_count=shell.cells_run, **bundle)


def _bundle(data: dict[str, Any], metadata: Any) -> dict[str, Any]:
    encoded = {
        kind: b64encode(value).decode() if isinstance(value, bytes) else value
        for kind, value in data.items()
    }
    return {"data": encoded, "metadata": metadata or {}}


class RecordingShell(InteractiveShell):
    outputs: list[NotebookNode]
    cells_run = 0

    @classmethod
    def started(cls) -> "RecordingShell":
        """This process's shell, which starts as a kernel does."""
        config = Config({"HistoryManager": {"enabled": False}})
        shell = cls.instance(
            config=config,
            colors="nocolor",
            displayhook_class=_Results,
            display_pub_class=_Publisher,
        )
        shell.enable_matplotlib("inline")
        sys.path.insert(0, "")
        return shell

    def run(self, cell: NotebookNode) -> bool:
        """Fill in the cell's outputs, and say whether it succeeded."""
        self.cells_run += 1
        self.outputs, self.job_log = [], sys.stderr
        with redirect_stdout(_Stream(self, "stdout")), redirect_stderr(_Stream(self, "stderr")):
            result = self.run_cell(cell.source, store_history=True)
        if error := result.error_before_exec or result.error_in_exec:
            self.record("error", ename=type(error).__name__, evalue=str(error), traceback=[])
        cell.outputs, cell.execution_count = self.outputs, self.cells_run
        return error is None

    def record(self, kind: str, **content: Any) -> None:
        self.outputs.append(from_dict({"output_type": kind, **content}))

    def enable_gui(self, gui: Any = None) -> None:
        """Inline figures need no event loop."""

    def _showtraceback(self, etype: Any, evalue: Any, stb: list[str]) -> None:
        """Into the job's log, since a failed notebook is not kept."""
        print(*stb, sep="\n", file=self.job_log)
