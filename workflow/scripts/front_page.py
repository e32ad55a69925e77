from pathlib import Path

from ppselect.jobs.logs import logged
from ppselect.paper.front_page import write_front_page
from ppselect.paper.workbench import Workbench

with logged(snakemake.log[0]):
    bench = Workbench(snakemake.input.forest, Path(snakemake.output[0]).parents[1])
    write_front_page(bench, snakemake.params.settings)
