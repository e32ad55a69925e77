from pathlib import Path

import pandas as pd

from ppselect.jobs.logs import logged
from ppselect.report.tables import write_table

with logged(snakemake.log[0]):
    lasso, dantzig = (pd.read_csv(path, float_precision="round_trip") for path in snakemake.input)
    write_table(lasso[["term", "AL"]].merge(dantzig), Path(snakemake.output[0]).with_suffix(""))
