from pathlib import Path

from ppselect.workflow import Forest, logged, require_unchanged, write_own_application

with logged(snakemake.log[0]):
    forest = Forest.load(snakemake.input.forest).about(snakemake.params.species)
    write_own_application(forest, snakemake.wildcards.estimator, Path(snakemake.output[0]))
    require_unchanged(snakemake.params.digest)
