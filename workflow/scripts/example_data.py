from pathlib import Path

from ppselect.workflow import logged, write_example

with logged(snakemake.log[0]):
    write_example(Path(snakemake.output[0]).parent)
