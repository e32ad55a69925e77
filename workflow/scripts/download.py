from pathlib import Path

from ppselect.workflow import PinnedFile, fetch, logged

with logged(snakemake.log[0]):
    fetch(PinnedFile(**snakemake.params.file), Path(snakemake.output[0]))
