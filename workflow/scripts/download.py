from pathlib import Path

from ppselect.jobs.logs import logged
from ppselect.paper.data.download import PinnedFile, fetch

with logged(snakemake.log[0]):
    fetch(PinnedFile(**snakemake.params.file), Path(snakemake.output[0]))
