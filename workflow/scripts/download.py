from pathlib import Path

from ppselect.studies.download import PinnedFile, fetch
from ppselect.studies.execution import logged

with logged(snakemake.log[0]):
    fetch(PinnedFile(**snakemake.params.file), Path(snakemake.output[0]))
