from pathlib import Path

from ppselect.workflow import logged, project_group, read_study_file

with logged(snakemake.log[0]):
    description = read_study_file(snakemake.input.study, snakemake.input.schema)
    project_group(
        description, Path(snakemake.input.fitted).parent, Path(snakemake.output[0]).parent
    )
