"""The `ppselect` command."""

import argparse
import gc
import io
import sys
from collections.abc import Sequence

from ppselect.cli import fit, init, predict
from ppselect.errors import InputError
from ppselect.version import __version__

RARE_SWEEPS = 200_000


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Some terminals lack λ and ×.
    parser = argparse.ArgumentParser(
        prog="ppselect",
        description="Of many mapped covariates, which ones explain where the points are?",
    )
    parser.add_argument("--version", action="version", version=f"ppselect {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    fit.register(commands)
    predict.register(commands)
    init.register(commands)
    options = parser.parse_args(arguments)
    # Imports and figures make many objects, and sweeping them again and again is slow.
    usual = gc.get_threshold()
    gc.set_threshold(RARE_SWEEPS)
    try:
        options.run(options)
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("Error: out of memory. Use a smaller window or fewer terms.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    finally:
        gc.set_threshold(*usual)
    return 0
