from pathlib import Path

from ppselect.jobs.logs import logged
from ppselect.own.outcomes import restore_file
from ppselect.own.study_file import read_study_file

with logged(snakemake.log[0]):
    description = read_study_file(snakemake.input.study, snakemake.input.schema)
    restore_file(description, Path(snakemake.input.points), Path(snakemake.output[0]))
