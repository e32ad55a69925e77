from pathlib import Path

from ppselect.workflow import Workbench, clustering_table, false_positives, logged, read_cells

with logged(snakemake.log[0]):
    bench = Workbench(snakemake.input.forest, Path(snakemake.output[0]).parents[1])
    cells = read_cells(snakemake.input.cells, snakemake.params.replicates, "clustering")
    table = bench.table(clustering_table(cells), "clustering")
    bench.figure(false_positives(table), "clustering")
