from pathlib import Path

from ppselect.workflow import logged, run_notebook_for_each, write_page_of

with logged(snakemake.log[0]):
    # Named inputs become the notebook's parameters.
    files = {
        name: str(value) if isinstance(value, str) else list(map(str, value))
        for name, value in snakemake.input.items()
        if name != "stamp"
    }
    notebook, runs, outputs = files.pop("notebook"), snakemake.params.notebook, snakemake.output
    executed, pages = outputs.notebook, outputs.page
    if isinstance(executed, str):
        executed, pages = [executed], [pages]
    shared = files | {"results": str(Path(executed[0]).parents[1])}
    runs = [shared | each for each in ([runs] if isinstance(runs, dict) else runs)]
    run_notebook_for_each(notebook, dict(zip(executed, runs, strict=True)))
    for each, page, parameters in zip(executed, pages, runs, strict=True):
        write_page_of(each, page, parameters, snakemake.wildcards.dataset)
