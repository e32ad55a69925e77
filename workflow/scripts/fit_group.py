from ppselect.jobs.warm import hand_over

hand_over("own")

from pathlib import Path

from ppselect.jobs.logs import logged
from ppselect.own.groups import read_group
from ppselect.own.study import write_results
from ppselect.own.study_file import read_study_file

with logged(snakemake.log[0]):
    description = read_study_file(snakemake.input.study, snakemake.input.schema)
    label, points = read_group(Path(snakemake.input.points), snakemake.wildcards.group)
    title = f"{description.title}: {label}" if description.by else description.title
    write_results(
        description.study.fit(points),
        Path(snakemake.output[0]).parent,
        title,
        description.study.validate,
        description.study.placebo,
    )
