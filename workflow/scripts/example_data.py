from pathlib import Path

from ppselect.jobs.logs import logged
from ppselect.own.example import write_example

with logged(snakemake.log[0]):
    write_example(Path(snakemake.output[0]).parent)
