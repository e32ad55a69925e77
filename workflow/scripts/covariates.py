from pathlib import Path

from ppselect.jobs.logs import logged
from ppselect.paper.data.bci import read_bci
from ppselect.paper.data.synthetic import synthetic_forest
from ppselect.paper.simulation.replicates import warm_up

with logged(snakemake.log[0]):
    is_real = snakemake.wildcards.dataset == "bci"
    forest = read_bci(Path(snakemake.input[0]).parent) if is_real else synthetic_forest()
    print(forest)
    # Compiles the solvers here, once, and not in every later job at the same time.
    warm_up(forest, "clustering")
    forest.save(snakemake.output[0])
