from pathlib import Path

from ppselect.workflow import logged, write_species_example

with logged(snakemake.log[0]):
    write_species_example(Path(snakemake.output[0]).parent)
