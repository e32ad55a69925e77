from pathlib import Path

from ppselect.workflow import (
    Cell,
    Forest,
    Scenario,
    Settings,
    batch_numbers,
    fit_patterns,
    logged,
    require_unchanged,
    series_of,
    warm_up,
    write_csv,
)

with logged(snakemake.log[0]):
    forest = Forest.load(snakemake.input[0])
    settings, files = Settings(**snakemake.params.settings), list(map(Path, snakemake.output))
    study, estimator, digest = series_of(files[0])
    warm_up(forest, "paper" if estimator else study)
    # If none is missing, all were asked for again.
    for file in [file for file in files if not file.exists()] or files:
        scenario, numbers = (
            Scenario(forest, Cell.named(file.parent.name), settings),
            batch_numbers(file),
        )
        print(f"{scenario.cell}, {numbers}, {settings.as_json()}")
        estimates = fit_patterns(scenario, numbers, settings, study, estimators=estimator or ())
        if digest:
            require_unchanged(digest)
        write_csv(forest.labelled(estimates), file)
