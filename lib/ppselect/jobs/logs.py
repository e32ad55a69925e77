"""A job's log."""

import gc
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

from ppselect.errors import InputError


@contextmanager
def logged(log_file: str) -> Iterator[None]:
    """Send a job's output to its log, and a failure to the terminal too.

    Bad input ends the job with its message alone.
    """
    gc.freeze()  # Spares a short job from sweeping all that it imported, again and again.
    with Path(log_file).open("w", encoding="utf-8", buffering=1) as log:
        try:
            with redirect_stdout(log), redirect_stderr(log):
                yield
        except Exception as error:
            message = f"Error: {error}" if isinstance(error, InputError) else traceback.format_exc()
            if isinstance(error, InputError) and error.__cause__:
                traceback.print_exception(error.__cause__, file=log)
            print(message, file=log)
            sys.exit(f"\n{message}\n")
