from pathlib import Path

from ppselect.jobs.logs import logged
from ppselect.paper.exact import read_exactly
from ppselect.report.tables import write_table

with logged(snakemake.log[0]):
    lasso, dantzig = map(read_exactly, snakemake.input)
    write_table(lasso[["term", "AL"]].merge(dantzig), Path(snakemake.output[0]).with_suffix(""))
