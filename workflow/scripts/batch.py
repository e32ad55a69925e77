from ppselect.jobs.warm import hand_over

hand_over("paper")

from ppselect.files import write_csv
from ppselect.jobs.logs import logged
from ppselect.paper.data.forest import Forest
from ppselect.paper.simulation.batches import batch_numbers
from ppselect.paper.simulation.cells import Cell
from ppselect.paper.simulation.replicates import fit_patterns, warm_up
from ppselect.paper.simulation.scenario import Scenario
from ppselect.paper.simulation.settings import Settings

with logged(snakemake.log[0]):
    forest, study = Forest.load(snakemake.input[0]), snakemake.wildcards.study
    numbers, settings = batch_numbers(snakemake.output[0]), Settings(**snakemake.params.settings)
    scenario = Scenario(forest, Cell.named(snakemake.wildcards.cell), settings)
    print(f"{scenario.cell}, {numbers}, {settings.as_json()}")
    warm_up(forest, study)
    write_csv(
        forest.labelled(fit_patterns(scenario, numbers, settings, study)), snakemake.output[0]
    )
