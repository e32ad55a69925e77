# A run's start and end: its errors, its lock, its guard over the user's files, and its report.
import atexit
import os
import re
import sys
import time
from functools import cache
from pathlib import Path

from ppselect.workflow import (
    Guard,
    InputError,
    allow_any_path,
    choose_dataset,
    hold_lock,
    renew_stamps_since,
    show_progress_only,
)

allow_any_path()
# Snakemake warns of each page that a batch wrote, since it knows the page as another rule's.
logger.addFilter(lambda record: "of rule fitted_group were not present" not in str(record.msg))
if os.environ.get("PPSELECT_PROGRESS") == "1" and workflow.is_main_process:
    show_progress_only(logger, workflow)


def announce_report(path):
    if path.exists() and not workflow.dryrun:
        kind = " (on synthetic data)" if path.parts[1] == "synthetic" else ""
        print(f"\nThe report{kind}: {path.resolve()}", file=sys.stderr)


def forget_report():
    atexit.unregister(announce_report)


def stop(message):
    forget_report()
    sys.exit(f"Error: {message}")


def or_stop(function, *arguments, **options):
    """Bad input ends the run with its message, and without a traceback."""
    try:
        return function(*arguments, **options)
    except InputError as error:
        stop(error)


def final_report(wildcards):
    return report_path()


@cache
def report_path():
    """Decided on every run, so that the real files are used as soon as they can be had."""
    if config.get("study"):
        path = f"{OWN_RESULTS}/index.html"
    elif PLOT:
        path = f"{RESULTS}/report/index.html".format(dataset=PLOT)
    else:
        dataset, message = or_stop(choose_dataset, config["dataset"], Path("data"))
        if message:
            print(message, file=sys.stderr)
        path = f"{RESULTS}/report/index.html".format(dataset=dataset)
    # Not `onsuccess`, which is skipped when there is nothing to do.
    atexit.register(announce_report, Path(path))
    return path


def start_run():
    """Before the first job: keep other runs out, and make sure that no user's file is in the way."""
    name = Path(OWN_FOLDER).name if STUDY_FILE else config["size"]
    or_stop(hold_lock, Path(".snakemake", f"{name}.lock"))
    atexit.register(renew_stamps_since, time.time())
    guard = Guard(workflow)
    or_stop(guard.before_run)
    if PLOT and all(file.exists() for file in OWN_FILES):
        or_stop(check_plot)
    if STUDY_FILE:
        or_stop(take_folder, Path(OWN_FOLDER), Path(STUDY_FILE))
    if not config.get("study") and report_path.cache_info().currsize:
        # The whole report is asked for, so the pages of other cells are left from other settings.
        results = Path(report_path()).parents[1]
        files = [*results.glob("notebooks/*.ipynb"), *results.glob("report/notebooks/*.html")]
        guard.remove_unplanned(file for file in files if re.fullmatch(CELL_NAME, file.stem))


def check_plot():
    from ppselect.workflow import read_plot, require_suitable

    forest = read_plot(OWN_STUDY, PLOT).about(SPECIES)
    require_suitable(forest, ALL_CELLS, SETTINGS)
    for note in forest.notes:
        print(f"Warning: {note}", file=sys.stderr)
