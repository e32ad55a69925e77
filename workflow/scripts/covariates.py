from pathlib import Path

from ppselect.studies.bci import read_bci
from ppselect.studies.execution import logged
from ppselect.studies.replicates import warm_up
from ppselect.studies.synthetic import synthetic_forest

with logged(snakemake.log[0]):
    is_real = snakemake.wildcards.dataset == "bci"
    forest = read_bci(Path(snakemake.input[0]).parent) if is_real else synthetic_forest()
    print(forest)
    # Compiles the solvers here, once, and not in every later job at the same time.
    warm_up(forest, "clustering")
    forest.save(snakemake.output[0])
