from pathlib import Path

from ppselect.workflow import logged, read_study_file, write_groups

with logged(snakemake.log[0]):
    description = read_study_file(snakemake.input.study, snakemake.input.schema)
    write_groups(description, Path(snakemake.output[0]), snakemake.resources.parallel)
