"""The workflow's two main tables, from the notebooks' tables and the stored estimates."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ppselect.files import write_csv
from ppselect.paper.application import coefficients, edited_columns
from ppselect.paper.data.forest import Forest
from ppselect.paper.exact import read_exactly
from ppselect.paper.figures import simulation_scores
from ppselect.paper.own_methods import Pattern, own_estimate, own_estimators
from ppselect.paper.print_tables import application_exhibits, simulation_exhibits
from ppselect.paper.simulation.settings import Settings
from ppselect.paper.simulation.tables import Estimates, simulation_table, sizes_table, wrong_sizes
from ppselect.paper.workbench import Workbench


def write_own_application(forest: Forest, name: str, path: Path) -> None:
    """One of a user's own estimators, on the application's points."""
    pattern = Pattern.on(forest.quadrature(), forest.Z, forest.names)
    where = f"the application's pattern, {forest.species}"
    coef = own_estimate(name, own_estimators(name)[name], pattern, where)
    write_csv(forest.labelled(coefficients(forest, **{name: coef}).reset_index()), path)


def write_application_table(
    bench: Workbench, own: Iterable[str], settings: Settings, grid_size: int
) -> None:
    """`own` are the files of `write_own_application`, each named for its estimator."""
    lasso, dantzig = (read_exactly(bench.results / f"tables/{n}.csv") for n in ("lasso", "dantzig"))
    columns = [lasso["AL"], dantzig["ALDS"], dantzig["ALDS_from_lasso"]]
    columns += [read_exactly(file)[Path(file).stem] for file in own]
    table = pd.concat(columns, axis="columns").set_axis(coefficients(bench.forest).index)
    edited = edited_columns(bench.forest, table, settings, grid_size)
    printed = bench.printed_for(table, settings, edited)
    bench.table(table, "application", application_exhibits(table, printed, bench.forest, edited))


def write_simulation_table(bench: Workbench, cells: Estimates, settings: Settings) -> None:
    table, sizes = simulation_table(cells), sizes_table(cells)
    both = bench.beside_printed(table, settings)
    bench.table(
        table, "simulation", simulation_exhibits(both, bench.forest, settings, wrong_sizes(sizes))
    )
    bench.table(sizes, "sizes")
    bench.figure(simulation_scores(table), "simulation")
