from pathlib import Path

from ppselect.workflow import Settings, Workbench, logged, write_application_table

with logged(snakemake.log[0]):
    given, results = snakemake.params.application, Path(snakemake.output[0]).parents[1]
    bench = Workbench(snakemake.input.forest, results, given["species"])
    settings = Settings(**Settings.among(given))
    write_application_table(bench, snakemake.input.own, settings, given["grid_size"])
