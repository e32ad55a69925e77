from pathlib import Path

from ppselect.workflow import (
    Settings,
    Workbench,
    logged,
    read_cells,
    readings_table,
    simulation_table,
    write_simulation_table,
)

with logged(snakemake.log[0]):
    bench = Workbench(snakemake.input.forest, Path(snakemake.output[0]).parents[1])
    cells = read_cells(snakemake.input.cells, snakemake.params.replicates, "paper")
    write_simulation_table(bench, cells, Settings(**snakemake.params.settings))
    bench.table(simulation_table(cells, ("AL", "ALDS", "ALDS_from_lasso")), "dantzig_starts")
    bench.table(simulation_table(cells, ("ALDS", "ALDS_short_grid")), "least_lambda")
    if readings := read_cells(snakemake.input.readings, snakemake.params.replicates, "paper"):
        bench.table(readings_table(readings), "readings")
