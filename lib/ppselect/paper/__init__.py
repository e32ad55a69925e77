"""The study of Choiruddin, Coeurjolly and Letué, as the workbench's notebooks use it.

The names in `__all__` are public, and docs/paper.md describes them. Other submodules are internal.
"""

from ppselect.lazy import lazy_names

__all__, __getattr__ = lazy_names(
    {
        "paper": "figures",
        "paper.workbench": "Workbench",
        "paper.application": "design closest_pairs coefficients terms_by_quadrature",
        "solvers.problem": "Problem",
        "paper.simulation.cells": "Cell",
        "paper.simulation.settings": "Settings",
        "paper.simulation.scenario": "Scenario",
        "paper.simulation.replicates": "fit_patterns read_estimates",
        "paper.own_methods": "own_estimators",
        "paper.simulation.tables": "simulation_table",
        "paper.simulation.theorem": "simulate_theorem theorem_table",
        "paper.species": "fit_species species_table held_out_scores",
        "paper.placebo": "placebo_draws placebo_table",
    }
)


def __dir__() -> list[str]:
    return __all__
