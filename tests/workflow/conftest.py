import os
import subprocess
import sys
from pathlib import Path

import pytest

from ppselect.cli import main

UNSET = ("PPSELECT_DATA", "PPSELECT_PROGRESS")


class Bench:
    """A workbench's folder, which starts without the BCI files."""

    def __init__(self, folder):
        self.folder = folder

    def start(self, *arguments, command=("snakemake",), **variables):
        environment = {name: value for name, value in os.environ.items() if name not in UNSET}
        environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}"
        del environment["MPLBACKEND"]
        return subprocess.Popen(
            [*command, *arguments],
            cwd=self.folder,
            env=environment | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def run(self, *arguments, fails=False, **variables):
        process = self.start(*arguments, **variables)
        output, _ = process.communicate()
        assert bool(process.returncode) == fails, output
        return output


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    folder = tmp_path_factory.mktemp("work bench")
    assert main(["init", str(folder)]) == 0
    return Bench(folder)


@pytest.fixture(scope="module")
def empty_bench(tmp_path_factory):
    return Bench(tmp_path_factory.mktemp("empty"))
