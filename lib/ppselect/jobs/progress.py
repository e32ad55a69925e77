"""One line of progress in the place of Snakemake's job log, which still goes to its file."""

import atexit
import logging
import sys
from time import monotonic
from typing import Any, TextIO

WIDTH = 24


class ProgressLine(logging.Filter):
    """A filter for the terminal's handler. Without a terminal, it writes a line each quarter.

    It goes by the events of Snakemake's logger interface. What it does not know is shown if it is a
    warning, or if no job is ever started.
    """

    def __init__(self, stream: TextIO, workflow: Any) -> None:
        super().__init__()
        # Snakemake chooses the workflow's executor only after it has read the Snakefile.
        self._stream, self._workflow = stream, workflow
        self._start: float | None = None
        self._failed: set[int] = set()
        self._held: list[str] = []
        self._quarter, self._line_is_open = 0, False

    def filter(self, record: Any) -> bool:
        if self._workflow.dryrun:
            return True
        # A local job shows its own error. On a cluster, only Snakemake can.
        event, is_local = str(getattr(record, "event", None)), self._workflow.local_exec
        if event == "run_info" and hasattr(record, "stats"):
            self._draw(0, record.stats["total"])
        elif event == "progress":
            self._draw(record.done, record.total)
        elif event == "job_error" and is_local:
            if record.jobid not in self._failed:
                self._failed.add(record.jobid)
                self._end_line()
                logs = "".join(f" See {log}" for log in record.log)
                print(f"The step '{record.rule_name}' failed.{logs}", file=self._stream)
        elif record.levelno >= logging.WARNING:
            self._end_line()
            is_of_a_job = self._start and getattr(record, "exception", None) == "RuleException"
            return not (is_local and is_of_a_job)
        elif self._start is None and event == "None":
            self._held.append(record.getMessage())
        return False

    def finish(self) -> None:
        if self._start is None:
            print(*self._held, sep="\n", end="\n" * bool(self._held), file=self._stream)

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
    """If Snakemake has no such handler, its own log is shown."""
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.filters.insert(0, line := ProgressLine(sys.stderr, workflow))
            atexit.register(line.finish)
