from pathlib import Path

from ppselect.jobs.logs import logged
from ppselect.paper.front_page import write_front_page
from ppselect.paper.workbench import Workbench

with logged(snakemake.log[0]):
    results, settings = Path(snakemake.output[0]).parents[1], snakemake.params.settings
    write_front_page(Workbench(snakemake.input.forest, results, settings.get("species")), settings)
