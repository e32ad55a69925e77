from pathlib import Path

from ppselect.workflow import logged, read_bci, synthetic_forest, warm_up

with logged(snakemake.log[0]):
    files, dataset = snakemake.input, snakemake.wildcards.dataset
    if dataset == "bci":
        forest = read_bci(Path(files.downloads[0]).parent)
    elif dataset == "synthetic":
        forest = synthetic_forest()
    else:
        from ppselect.workflow import read_plot, read_study_file

        forest = read_plot(read_study_file(files.study, files.schema), dataset)
    print(forest)
    # Compiles the solvers here, once, and not in every later job at the same time.
    warm_up(forest, "clustering")
    forest.save(snakemake.output[0])
