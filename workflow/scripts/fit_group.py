import gc
from pathlib import Path

from ppselect.workflow import fit_batch, logged, read_study_file

# Drawing makes many small objects. `fit_batch` sweeps them after each group.
gc.set_threshold(100_000)
with logged(snakemake.log[0]):
    description = read_study_file(snakemake.input.study, snakemake.input.schema)
    logs = Path(snakemake.log[0]).parents[1] / "fit_group"
    fit_batch(description, Path(snakemake.input.points), int(snakemake.wildcards.batch), logs)
