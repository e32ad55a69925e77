from pathlib import Path

from ppselect import load
from ppselect.report.across import write_across
from ppselect.studies.execution import logged
from ppselect.studies.groups import read_index
from ppselect.studies.study_file import read_study_file

with logged(snakemake.log[0]):
    title = read_study_file(snakemake.input.study, snakemake.input.schema).title
    index = read_index(Path(snakemake.input.points))
    labels = [label for label, entry in index.items() if not entry["problem"]]
    fits = dict(zip(labels, map(load, snakemake.input.fits), strict=True))
    write_across(fits, index, Path(snakemake.output[0]).parent, title)
