from pathlib import Path

from ppselect.studies.example import write_example
from ppselect.studies.execution import logged

with logged(snakemake.log[0]):
    write_example(Path(snakemake.output[0]).parent)
