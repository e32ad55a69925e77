"""One line of progress in the place of Snakemake's job log, which still goes to its file."""

import logging
import sys
from time import monotonic
from typing import Any, TextIO

WIDTH = 24
# Of what Snakemake says before it starts any job.
CHATTER = (
    "Assuming unrestricted",
    "Building DAG",
    "Using shell",
    "Provided ",
    "Rules claiming",
    "Conda environments: ignored",
)
INTERRUPTIONS = ("Terminating processes", "Will exit after")
# Of what it says after a job has shown its own error.
ECHOES = ("CalledProcessError", "Shutting down", "Exiting because", "At least one job did not")


class ProgressLine(logging.Filter):
    """A filter for the terminal's handler. Without a terminal, it writes a line each quarter."""

    def __init__(self, stream: TextIO, workflow: Any) -> None:
        super().__init__()
        # Snakemake chooses the workflow's executor only after it has read the Snakefile.
        self._stream, self._workflow = stream, workflow
        self._start: float | None = None
        self._failed: set[int] = set()
        self._quarter, self._line_is_open = 0, False

    @property
    def _jobs_show_errors(self) -> bool:
        """On a cluster, only Snakemake can show a job's error."""
        return bool(self._workflow.local_exec)

    def filter(self, record: Any) -> bool:
        if self._workflow.dryrun:
            return True
        event, text = str(getattr(record, "event", None)), str(record.msg)
        if event == "run_info" and hasattr(record, "stats"):
            self._draw(0, record.stats["total"])
        elif event == "progress":
            self._draw(record.done, record.total)
        elif event == "job_error" and self._jobs_show_errors:
            if record.jobid not in self._failed:
                self._failed.add(record.jobid)
                self._end_line()
                logs = "".join(f" See {log}" for log in record.log)
                print(f"The step '{record.rule_name}' failed.{logs}", file=self._stream)
        elif self._matters(record.levelno, event, text):
            self._end_line()
            return True
        return False

    def _matters(self, level: int, event: str, text: str) -> bool:
        if text.startswith(CHATTER):
            return False
        if level >= logging.WARNING or text.startswith(INTERRUPTIONS):
            return not (self._jobs_show_errors and any(echo in text for echo in ECHOES))
        return self._start is None and event == "None"

    def _draw(self, done: int, total: int) -> None:
        self._start = self._start or monotonic()
        minutes, seconds = divmod(int(monotonic() - self._start), 60)
        bar = "#" * (WIDTH * done // total)
        line = f"[{bar:-<{WIDTH}}] {done} of {total} steps, {minutes}:{seconds:02}"
        if self._stream.isatty():
            self._line_is_open = done < total
            print(f"\r{line}", end="" if done < total else "\n", file=self._stream, flush=True)
        elif not done or 4 * done // total > self._quarter:
            self._quarter = 4 * done // total
            print(line, file=self._stream, flush=True)

    def _end_line(self) -> None:
        if self._line_is_open:
            self._line_is_open = False
            print(file=self._stream)


def show_progress_only(logger: logging.Logger, workflow: Any) -> None:
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.filters.insert(0, ProgressLine(sys.stderr, workflow))
