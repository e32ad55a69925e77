from pathlib import Path

from ppselect.workflow import fit_group, logged, read_study_file

with logged(snakemake.log[0]):
    description = read_study_file(snakemake.input.study, snakemake.input.schema)
    fit_group(description, Path(snakemake.input.points), Path(snakemake.output[0]).parent)
