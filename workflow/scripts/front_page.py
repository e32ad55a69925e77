from pathlib import Path

from ppselect.workflow import Workbench, logged, write_front_page

with logged(snakemake.log[0]):
    results, settings = Path(snakemake.output[0]).parents[1], snakemake.params.settings
    write_front_page(Workbench(snakemake.input.forest, results, settings.get("species")), settings)
