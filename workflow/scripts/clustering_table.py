from pathlib import Path

from ppselect.jobs.logs import logged
from ppselect.paper.figures import false_positives
from ppselect.paper.simulation.tables import clustering_table, read_cells
from ppselect.paper.workbench import Workbench

with logged(snakemake.log[0]):
    bench = Workbench(snakemake.input.forest, Path(snakemake.output[0]).parents[1])
    cells = read_cells(snakemake.input.cells, snakemake.params.replicates, "clustering")
    table = bench.table(clustering_table(cells), "clustering")
    bench.figure(false_positives(table), "clustering")
