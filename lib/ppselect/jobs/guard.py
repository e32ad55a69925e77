"""Snakemake deletes a job's outputs before it runs the job. This makes sure that they are ours."""

import asyncio
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ppselect.outputs.folder import is_ours, refuse_to_replace
from ppselect.outputs.record import RECORD, record, recorded

BOOKKEEPING = (RECORD, ".snakemake_timestamp")


class Guard:
    """For a run that has been planned. Jobs that write outside `results/` check for themselves."""

    def __init__(self, workflow: Any) -> None:
        self._dag, self._history = workflow.dag, workflow.persistence

    def before_run(self) -> None:
        """Refuse if a job would replace a user's file."""
        planned, foreign = set(self._dag.needrun_jobs()), []
        for job in self._dag.jobs:
            for file, is_fresh in self._outputs(job):
                # Results that have no record yet get one, while their front page vouches for them.
                if job in planned or file.name not in recorded(file.parent):
                    if is_fresh or is_ours(file):
                        record([file], file.parent)
                    elif job in planned:
                        foreign.append(file)
        refuse_to_replace(sorted(foreign))

    def after_run(self) -> None:
        """Record what the jobs wrote. That outlasts Snakemake's history, and a copy or a move."""
        for job in self._dag.finished_jobs:
            for file, is_fresh in self._outputs(job):
                if is_fresh:
                    record([file], file.parent)

    def remove_unplanned(self, files: Iterable[Path]) -> None:
        """Delete those of our `files` that no step of this run would make."""
        wanted = {Path(output) for job in self._dag.jobs for output in job.output}
        for file in [file for file in files if file not in wanted and is_ours(file)]:
            file.unlink()

    def _outputs(self, job: Any) -> Iterator[tuple[Path, bool]]:
        """Each file that exists, and whether it dates from when Snakemake last ran the job."""
        results = (each for each in job.output if each.startswith("results/"))
        outputs = [each for each in results if Path(each).exists()]
        cut_off = asyncio.run(self._history.incomplete(job)) if outputs else []
        for output in outputs:
            path, run = Path(output), self._history.metadata(output)
            start, end = (run.starttime or 0, run.endtime or 0) if run else (0, 0)
            for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
                if file.is_file() and file.name not in BOOKKEEPING:
                    yield file, output in cut_off or start <= file.stat().st_mtime <= end
