from ppselect.files import write_csv
from ppselect.studies.batches import batch_numbers
from ppselect.studies.cells import Cell, Settings
from ppselect.studies.execution import logged
from ppselect.studies.forest import Forest
from ppselect.studies.replicates import fit_patterns, warm_up
from ppselect.studies.scenario import Scenario

with logged(snakemake.log[0]):
    forest, study = Forest.load(snakemake.input[0]), snakemake.wildcards.study
    scenario = Scenario(forest, Cell.named(snakemake.wildcards.cell))
    numbers, settings = batch_numbers(snakemake.output[0]), Settings(**snakemake.params.settings)
    print(f"{scenario.cell}, {numbers}, {settings.as_json()}")
    warm_up(forest, study)
    write_csv(
        forest.labelled(fit_patterns(scenario, numbers, settings, study)), snakemake.output[0]
    )
