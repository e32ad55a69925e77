from pathlib import Path

from ppselect.jobs.logs import logged
from ppselect.paper.assembly import write_own_application
from ppselect.paper.data.forest import Forest
from ppselect.paper.methods_file import require_unchanged

with logged(snakemake.log[0]):
    forest = Forest.load(snakemake.input.forest).about(snakemake.params.species)
    write_own_application(forest, snakemake.wildcards.estimator, Path(snakemake.output[0]))
    require_unchanged(snakemake.params.digest)
