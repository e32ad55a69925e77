from ppselect.jobs.warm import hand_over

hand_over("own")

from pathlib import Path

from ppselect import load
from ppselect.jobs.logs import logged
from ppselect.own.groups import read_index
from ppselect.own.study_file import read_study_file
from ppselect.report.across import write_across

with logged(snakemake.log[0]):
    title = read_study_file(snakemake.input.study, snakemake.input.schema).title
    index = read_index(Path(snakemake.input.points))
    labels = [label for label, entry in index.items() if not entry["problem"]]
    fits = dict(zip(labels, map(load, snakemake.input.fits), strict=True))
    write_across(fits, index, Path(snakemake.output[0]).parent, title)
