"""The study of Choiruddin, Coeurjolly and Letué, as the workbench's notebooks use it.

The names in `__all__` are public, and docs/paper.md describes them. Other submodules are internal.
"""

from importlib import import_module
from typing import Any

# Loaded on first use, since the Snakefile imports a few light submodules.
_HOMES = {
    "Workbench": "paper.workbench",
    "figures": "paper.figures",
    "design": "paper.application",
    "Problem": "solvers.problem",
    "closest_pairs": "paper.application",
    "coefficients": "paper.application",
    "terms_by_quadrature": "paper.application",
    "Cell": "paper.simulation.cells",
    "Settings": "paper.simulation.settings",
    "Scenario": "paper.simulation.scenario",
    "fit_patterns": "paper.simulation.replicates",
    "own_estimators": "paper.own_methods",
    "read_estimates": "paper.simulation.replicates",
    "simulation_table": "paper.simulation.tables",
    "simulate_theorem": "paper.simulation.theorem",
    "theorem_table": "paper.simulation.theorem",
    "fit_species": "paper.species",
    "species_table": "paper.species",
    "held_out_scores": "paper.species",
    "placebo_draws": "paper.placebo",
    "placebo_table": "paper.placebo",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ppselect.paper' has no attribute {name!r}")
    home = import_module(f"ppselect.{_HOMES[name]}")
    return home if name == "figures" else getattr(home, name)


def __dir__() -> list[str]:
    return __all__
