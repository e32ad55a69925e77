"""The warm process of `warm`: it prepares once, and forks a copy of itself for each job."""

import gc
import json
import os
import runpy
import select
import signal
import socket
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any, NoReturn

from ppselect.jobs.imports import skip_slow_imports
from ppselect.jobs.warm import SUCCEEDED, TAKEN


@cache
def _prepare_own() -> None:
    for name in ("own.groups", "report.across"):
        import_module(f"ppselect.{name}")


@cache
def _prepare_paper() -> None:
    from ppselect.paper.data.synthetic import synthetic_forest
    from ppselect.paper.simulation.replicates import warm_up

    import_module("ppselect.paper.front_page")
    warm_up(synthetic_forest(), "clustering")


@cache
def _prepare_notebooks() -> None:
    import matplotlib.pyplot as plt
    from nbformat import v4

    from ppselect.jobs.notebooks import load_papermill
    from ppselect.model.display.drawing import png
    from ppselect.report.notebook_page import cells_as_html

    _prepare_paper()
    import_module("ppselect.paper.figures")
    load_papermill()
    # Templates, lexers and fonts load on first use.
    cells_as_html(v4.new_notebook(cells=[v4.new_markdown_cell("# A"), v4.new_code_cell("a = 1")]))
    png(plt.Figure().add_subplot().figure, dpi=10)  # type: ignore[arg-type]


PREPARATIONS = {"own": _prepare_own, "paper": _prepare_paper, "notebooks": _prepare_notebooks}


def serve(listener: socket.socket) -> None:
    """Take jobs until the standard input closes."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    skip_slow_imports()
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as channel:
            streams = socket.recv_fds(channel, 1, 2)[1]
            try:
                with channel.makefile("rb") as request:
                    job = json.loads(request.readline())
                PREPARATIONS[job["needs"]]()
            except Exception:
                pass  # The script goes on by itself, and meets any error where it is logged.
            else:
                gc.freeze()  # Or each copy's collector would touch, and so copy, every page.
                if not os.fork():
                    listener.close()
                    _run(job, channel, streams)
            for stream in streams:
                os.close(stream)
        _reap(os.WNOHANG)
    listener.close()
    _reap(0)
    os._exit(0)  # There is nothing to save, and unloading takes a second.


def _reap(options: int) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass


def _run(job: dict[str, Any], channel: socket.socket, streams: list[int]) -> NoReturn:
    """Become the waiting script's process, run that script from its top, and tell it the result."""
    answer = b"1"
    try:
        channel.sendall(TAKEN)
        threading.Thread(target=_end_with, args=[channel], daemon=True).start()
        _adopt(job, streams)
        runpy.run_path(sys.argv[0], run_name="__main__")
        answer = SUCCEEDED
    except SystemExit as stop:
        if not stop.code:
            answer = SUCCEEDED
        elif not isinstance(stop.code, int):
            print(stop.code, file=sys.stderr)
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
            channel.sendall(answer)
        os._exit(0)


def _adopt(job: dict[str, Any], streams: list[int]) -> None:
    for number, stream in enumerate([os.open(os.devnull, os.O_RDONLY), *streams]):
        os.dup2(stream, number)
    os.chdir(job["folder"])
    os.environ.clear()
    os.environ.update(job["variables"])
    sys.argv[:], sys.path[:], tempfile.tempdir = job["arguments"], job["path"], None
    if "numpy.random" in sys.modules:
        sys.modules["numpy.random"].seed()  # Or every copy would draw the same unseeded numbers.


def _end_with(channel: socket.socket) -> None:
    """Snakemake cancels a job by ending its script."""
    with suppress(OSError):
        channel.recv(1)
    os._exit(1)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
