from pathlib import Path

from ppselect.jobs.logs import logged
from ppselect.own.species_example import write_species_example

with logged(snakemake.log[0]):
    write_species_example(Path(snakemake.output[0]).parent)
