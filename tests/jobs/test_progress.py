import io
import logging
from types import SimpleNamespace

from ppselect.jobs.progress import ProgressLine, show_progress_only

LOCAL, CLUSTER = (SimpleNamespace(dryrun=False, local_exec=local) for local in (True, False))


class Terminal(io.StringIO):
    def isatty(self):
        return True


def record(message=None, level=logging.INFO, **extra):
    return logging.makeLogRecord({"msg": message, "levelno": level, **extra})


def test_a_terminal_gets_one_line_and_a_warning_starts_on_its_own():
    line = ProgressLine(terminal := Terminal(), LOCAL)
    assert not line.filter(record("Job stats", event="run_info", stats={"total": 8}))
    assert not line.filter(record("Select jobs to execute..."))
    assert not line.filter(record(event="progress", done=2, total=8))
    assert terminal.getvalue().split("\r")[2] == "[######------------------] 2 of 8 steps, 0:00"
    assert line.filter(record("Disk full", logging.WARNING))
    assert terminal.getvalue().endswith("0:00\n")


def test_what_snakemake_says_is_shown_at_the_end_if_no_job_starts():
    idle, busy = (ProgressLine(io.StringIO(), LOCAL) for _ in range(2))
    for line in (idle, busy):
        assert not line.filter(record("In any words"))
    busy.filter(record(event="run_info", stats={"total": 1}))
    for line in (idle, busy):
        line.finish()
    assert idle._stream.getvalue() == "In any words\n"
    assert "In any words" not in busy._stream.getvalue()


def test_without_the_known_handler_nothing_is_hidden():
    logger = logging.Logger("other")
    logger.addHandler(logging.StreamHandler(stream := io.StringIO()))
    show_progress_only(logger, LOCAL)
    logger.info("rule batch")
    assert stream.getvalue() == "rule batch\n"


def test_on_a_cluster_snakemake_shows_the_error():
    error = record("Error", logging.ERROR, event="job_error", jobid=1, rule_name="cell", log=["a"])
    assert ProgressLine(io.StringIO(), CLUSTER).filter(error)
    line = ProgressLine(stream := io.StringIO(), LOCAL)
    assert [line.filter(error), line.filter(error)] == [False, False]
    assert stream.getvalue() == "The step 'cell' failed. See a\n"
