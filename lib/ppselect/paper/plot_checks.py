"""Whether a user's own plot can serve for the application and the simulations."""

from collections.abc import Iterable

import numpy as np

from ppselect.errors import InputError
from ppselect.paper.application import design
from ppselect.paper.data.forest import Forest
from ppselect.paper.simulation.cells import Cell
from ppselect.paper.simulation.scenario import Scenario
from ppselect.paper.simulation.settings import Settings
from ppselect.solvers.problem import Problem

# Of a Thomas process, expected in a domain. With more, simulating takes minutes a pattern.
FEWEST_PARENTS, MOST_PARENTS = 1, 1e7


def require_suitable(forest: Forest, cells: Iterable[Cell], settings: Settings) -> None:
    for cell in sorted(cells, key=lambda cell: -cell.p):
        scenario = Scenario(forest, Cell("poisson", cell.domain, cell.p, cell.reading), settings)
        for j in np.flatnonzero(scenario.truth):
            if not np.ptp(scenario.Z[:, j]):
                raise InputError(
                    f"{forest.names[j]!r} has a true slope in the simulations, but is the same all "
                    f"over {cell.domain}. Leave that out of `domains`, or choose other `slopes`."
                )
        parents = settings.kappa * (area := scenario.stack.window.area)
        if cell.gamma and not FEWEST_PARENTS <= parents <= MOST_PARENTS:
            raise InputError(
                f"{cell.domain} has {area:.3g} m², so kappa={settings.kappa:g} gives it "
                f"{parents:.2g} clusters. The paper's whole plot has 200, as yours would with "
                f"kappa={200 / forest.window.area:.2g}. Scale γ in `processes` to suit."
            )
    if not Problem(*design(forest)).mle_exists:
        raise InputError(
            f"The application needs a maximum likelihood estimate, and there is none for the "
            f"{len(forest.trees[forest.species])} points of {forest.species!r} on "
            f"{len(forest.names)} terms. There are too few points, or some terms are collinear or "
            "mark a region without points. Choose another `species`, or give the study file fewer "
            "`columns` or `interactions`."
        )
