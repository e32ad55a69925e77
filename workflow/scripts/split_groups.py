from pathlib import Path

from ppselect.jobs.logs import logged
from ppselect.own.groups import write_groups
from ppselect.own.study_file import read_study_file

with logged(snakemake.log[0]):
    description = read_study_file(snakemake.input.study, snakemake.input.schema)
    write_groups(description, Path(snakemake.output[0]))
