"""CPU time and peak memory of one path as rows and points grow, on synthetic dense designs."""

import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import process_time

import pandas as pd
from designs import synthetic_design

import ppselect as pp

TERMS = 100
SIZES = [(100_000, 10_000), (1_000_000, 10_000), (100_000, 100_000), (1_000_000, 100_000)]


def measure(method: str, rows: int, points: int) -> dict:
    follow = getattr(pp, f"{method}_path")
    follow(*synthetic_design(2000, 5, 500))
    design = synthetic_design(rows, TERMS, points)
    start = process_time()
    path = follow(*design)
    return {
        "method": method,
        "rows": rows,
        "points": points,
        "seconds": process_time() - start,
        # The whole process, with Z itself. Linux counts in KiB.
        "peak_gb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9,
        "certificate": max(values.max() for values in path.certificate.values()),
    }


if __name__ == "__main__":
    # A new process for each case, so that each has its own peak.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        cases = [pool.submit(measure, m, *size) for m in ("lasso", "dantzig") for size in SIZES]
        table = pd.DataFrame(case.result() for case in cases)
    print(table.to_string(index=False, float_format="{:.3g}".format))
