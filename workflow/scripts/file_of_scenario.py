from pathlib import Path

from ppselect.workflow import logged, read_study_file, restore_projected_file

with logged(snakemake.log[0]):
    description = read_study_file(snakemake.input.study, snakemake.input.schema)
    restore_projected_file(
        description, Path(snakemake.input.fitted).parent, Path(snakemake.output[0])
    )
