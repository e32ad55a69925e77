"""The error rate where an assumption fails, and how often each check says so.

All rates are in percent. `found` is the share of fits that select the true map, and `cleared` the
share of true maps that are said to have little or no effect. `fails` and `allowed` are those of the
situation's own check or, where none should fail, of any check. With --against, the same studies are
also fitted by the package in that folder, such as an older checkout's lib.
"""

import argparse
import os
import subprocess
import sys
import warnings
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from io import StringIO
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd
from situations import SITUATIONS

import ppselect as pp


def name_of(situation: tuple) -> str:
    check, make, settings = situation
    return " ".join([f"{check}: {make.__name__}", *(f"{k}={v}" for k, v in settings.items())])


def scores(situation: tuple, draws: int, seed: int) -> dict:
    warnings.simplefilter("ignore", pp.PPSelectWarning)
    (check, make, settings), name, rows = situation, name_of(situation), []
    for draw in range(draws):
        study = make(np.random.default_rng([seed, zlib.crc32(name.encode()), draw]), **settings)
        start = process_time()
        fit = study.fit()
        seconds, verdicts = process_time() - start, fit.evidence["verdict"]
        found = {*verdicts.index[verdicts == "effect"]}
        row = {"fdr": len(found - {*study.true}) / max(len(found), 1)}
        if study.true:
            row["found"] = study.true[0] in found
            row["cleared"] = (verdicts[[*study.true]] == "little or no effect").mean()
        if hasattr(fit, "checks"):
            statuses = fit.checks["status"]
            is_own = check in {each[0] for each in SITUATIONS} - {"sound", "power", "verdicts"}
            statuses = statuses[statuses.index == check] if is_own else statuses
            row |= {"fails": "fails" in {*statuses}, "allowed": "allowed for" in {*statuses}}
        rows.append({key: 100 * rate for key, rate in row.items()} | {"seconds": seconds})
    return {"situation": name} | pd.DataFrame(rows).mean().to_dict()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("only", nargs="*", help="the beginnings of the situations' names, such as offset")
    add("--draws", type=int, default=40)
    add("--seed", type=int, default=0)
    add("--jobs", type=int, default=1)
    add("--against", type=Path)
    add("--csv", action="store_true", help="print the table as CSV")
    arguments = parser.parse_args()
    chosen = [each for each in SITUATIONS if name_of(each).startswith((*arguments.only,) or "")]
    with ProcessPoolExecutor(arguments.jobs) as pool:
        rows = pool.map(partial(scores, draws=arguments.draws, seed=arguments.seed), chosen)
        table = pd.DataFrame(rows).set_index("situation")
    if arguments.against:
        options = [f"--{key}={getattr(arguments, key)}" for key in ("draws", "seed", "jobs")]
        command = [sys.executable, __file__, *arguments.only, *options, "--csv"]
        environment = os.environ | {"PYTHONPATH": str(arguments.against)}
        text = subprocess.check_output(command, env=environment, text=True)
        table = table.join(pd.read_csv(StringIO(text), index_col=0).add_prefix("other "))
    table = table.round({name: 2 if "seconds" in name else 0 for name in table})
    print(
        table.to_csv() if arguments.csv else table.to_string(float_format="{:g}".format, na_rep="")
    )


if __name__ == "__main__":
    main()
