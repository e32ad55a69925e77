from ppselect.jobs.warm import hand_over

hand_over("notebooks")

from pathlib import Path

from ppselect.jobs.logs import logged
from ppselect.jobs.notebooks import run_notebook
from ppselect.paper.data.datasets import SYNTHETIC_NOTICE
from ppselect.report.notebook_page import write_notebook_page

with logged(snakemake.log[0]):
    # Named inputs become the notebook's parameters.
    files = {
        name: str(value) if isinstance(value, str) else list(map(str, value))
        for name, value in snakemake.input.items()
    }
    notebook, executed = files.pop("notebook"), snakemake.output.notebook
    results = {"results": str(Path(executed).parents[1])}
    run_notebook(notebook, files | results | snakemake.params.notebook, executed)
    notice = None if snakemake.wildcards.dataset == "bci" else SYNTHETIC_NOTICE
    write_notebook_page(executed, snakemake.output.page, notice)
