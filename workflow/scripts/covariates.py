from pathlib import Path

from ppselect.jobs.logs import logged
from ppselect.paper.data.bci import read_bci
from ppselect.paper.data.synthetic import synthetic_forest
from ppselect.paper.simulation.replicates import warm_up

with logged(snakemake.log[0]):
    files, dataset = snakemake.input, snakemake.wildcards.dataset
    if dataset == "bci":
        forest = read_bci(Path(files.downloads[0]).parent)
    elif dataset == "synthetic":
        forest = synthetic_forest()
    else:
        from ppselect.jobs.own_plot import read_plot
        from ppselect.own.study_file import read_study_file

        forest = read_plot(read_study_file(files.study, files.schema), dataset)
    print(forest)
    # Compiles the solvers here, once, and not in every later job at the same time.
    warm_up(forest, "clustering")
    forest.save(snakemake.output[0])
