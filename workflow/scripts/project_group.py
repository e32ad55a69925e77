from pathlib import Path

from ppselect.jobs.logs import logged
from ppselect.own.outcomes import project_group
from ppselect.own.study_file import read_study_file

with logged(snakemake.log[0]):
    description = read_study_file(snakemake.input.study, snakemake.input.schema)
    project_group(
        description, Path(snakemake.input.fitted).parent, Path(snakemake.output[0]).parent
    )
