"""Handing a job to a copy of a process that has already imported and compiled what it needs.

Most jobs compute for less time than that takes. Snakemake still starts, tracks and stops each
script, which waits for its copy. Without a warm process, the script does the work itself.
"""

import atexit
import json
import os
import signal
import socket
import sys

# The warm process's environment and socket. The user sets it to 0 to do without.
VARIABLE = "PPSELECT_WARM"
TAKEN, SUCCEEDED = b"+", b"0"
THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def start_warm_process() -> None:
    """Start one for this process's children. It ends when this process does, however that is."""
    import subprocess
    import tempfile

    # Elsewhere there is no fork, or it is unsafe once system libraries are loaded.
    if sys.platform != "linux" or os.environ.get(VARIABLE) == "0":
        return
    folder = tempfile.TemporaryDirectory(prefix="ppselect-")  # Only its owner can enter.
    atexit.register(folder.cleanup)
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(f"{folder.name}/jobs")
        except OSError:
            return
        listener.listen(socket.SOMAXCONN)
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", "ppselect.jobs.forks", str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | dict.fromkeys(THREADS, "1"),
        )
        os.environ[VARIABLE] = f"{sys.prefix}\n{listener.getsockname()}"
    atexit.register(server.communicate)


def hand_over(needs: str) -> None:
    """Have the calling script run in a warm copy, and exit as it does. In the copy, return.

    `needs` is a key of `forks.PREPARATIONS`. Call it before any slow import.
    """
    prefix, _, address = os.environ.pop(VARIABLE, "").partition("\n")
    if prefix != sys.prefix or os.environ.get(THREADS[0], "1") != "1":
        return
    job = {
        "needs": needs,
        "arguments": sys.argv,
        "path": sys.path,
        "folder": os.getcwd(),  # noqa: PTH109
        "variables": dict(os.environ),
    }
    with socket.socket(socket.AF_UNIX) as channel:
        try:
            channel.connect(address)
            socket.send_fds(channel, [b"\0"], [1, 2])
            channel.sendall(json.dumps(job).encode() + b"\n")
            if channel.recv(1) != TAKEN:
                return
        except OSError:
            return
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        answer = channel.recv(1)
    if not answer:
        sys.exit("Error: the job's process was killed. It may have run out of memory.")
    sys.exit(answer != SUCCEEDED)
