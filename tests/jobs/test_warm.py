import os
import signal
import subprocess
import sys
import time

import pytest

from ppselect.jobs.warm import VARIABLE

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the warm process is for Linux")
OWNER = f"""import os, sys
from ppselect.jobs.warm import start_warm_process
start_warm_process()
print(repr(os.environ[{VARIABLE!r}]), flush=True)
sys.stdin.read()
"""
HAND_OVER = "import os, sys, time\nfrom ppselect.jobs.warm import hand_over\nhand_over('own')\n"
IS_WARM = "print('pandas' in sys.modules)"


@pytest.fixture(scope="module")
def address():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", OWNER], **pipes) as owner:
        address = eval(owner.stdout.readline())
        yield address
        owner.communicate(timeout=60)  # The pipe closes only when the warm process has ended too.
    assert not os.path.exists(address.partition("\n")[2])  # noqa: PTH110


@pytest.fixture
def job(address, tmp_path):
    def start(source, **variables):
        (tmp_path / "job.py").write_text(HAND_OVER + source)
        environment = os.environ | {VARIABLE: address, "OMP_NUM_THREADS": "1"} | variables
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, "job.py"], cwd=tmp_path, env=environment, **pipes)

    return start


def test_a_job_runs_once_in_a_warm_copy_with_its_own_surroundings(job, tmp_path):
    process = job(f"{IS_WARM}\nprint(os.getcwd(), os.environ['COLOUR'])", COLOUR="red")
    assert process.communicate() == (f"True\n{tmp_path} red\n", "")
    assert process.returncode == 0


def test_jobs_share_no_state(job):
    source = "import numpy as np; print(hasattr(np, 'mark'), np.random.rand()); np.mark = 1"
    first, second = (job(source).communicate()[0].split() for _ in range(2))
    assert first[0] == second[0] == "False"
    assert first[1] != second[1]


@pytest.mark.parametrize(
    ("source", "message"),
    [("1 / 0", "ZeroDivision"), ("sys.exit('why')", "why"), ("os.kill(os.getpid(), 9)", "killed")],
)
def test_a_failure_reaches_the_script(job, source, message):
    process = job(source)
    assert message in process.communicate()[1]
    assert process.returncode == 1


@pytest.mark.parametrize(
    "variables",
    [{VARIABLE: f"{sys.prefix}\ngone"}, {VARIABLE: "0"}, {"OMP_NUM_THREADS": "2"}],
    ids=["no server", "switched off", "more threads"],
)
def test_without_a_fitting_warm_process_the_script_runs_itself(job, variables):
    assert job(IS_WARM, **variables).communicate() == ("False\n", "")


def test_the_copy_ends_with_its_script(job):
    process = job("print('started', flush=True); time.sleep(60)")
    assert process.stdout.readline() == "started\n"
    began = time.monotonic()
    process.send_signal(signal.SIGKILL)
    process.communicate()  # The copy holds the same pipes.
    assert time.monotonic() - began < 30
