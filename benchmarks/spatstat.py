"""Slopes on lines and across replicates, beside spatstat's lppm and mppm. It needs Rscript."""

import subprocess
import tempfile
import warnings
from pathlib import Path

import pandas as pd

import ppselect as pp

warnings.simplefilter("ignore", pp.PPSelectWarning)
with tempfile.TemporaryDirectory() as name:
    folder, tables = Path(name), {}
    subprocess.run(["Rscript", Path(__file__).with_suffix(".R"), folder], check=True)
    for file in sorted(folder.glob("*.csv")):
        points, maps = pp.read_points(file.with_suffix(".rds")), folder / f"{file.stem}_maps.rds"
        ours = pp.fit(points, maps, method="mle", clustering="none").table()
        theirs = pd.read_csv(file, index_col="term")
        tables[file.stem] = theirs.assign(
            gap_in_errors=(ours["estimate_original"] - theirs["slope"]) / theirs["error"],
            ratio_of_errors=ours["std_error_original"] / theirs["error"],
        )
print(pd.concat(tables).round(4).to_string())
