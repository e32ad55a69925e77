from pathlib import Path

from ppselect.workflow import logged, read_study_file, write_index

with logged(snakemake.log[0]):
    description = read_study_file(snakemake.input.study, snakemake.input.schema)
    write_index(description, Path(snakemake.input.points), Path(snakemake.output[0]).parent)
