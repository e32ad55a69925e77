"""A seeded synthetic plot with the shape of Barro Colorado Island's."""

import numpy as np

from ppselect.geometry.grid import Grid
from ppselect.geometry.intensity import Intensity
from ppselect.geometry.maps import Covariates, Layer
from ppselect.paper.data.forest import BOUNDS, GRID, SOIL, Forest
from ppselect.simulation.fields import smooth_field
from ppselect.simulation.processes import intercept_for, thomas

SEED = 0
# Mean count, true slopes, and the Thomas process's κ and γ.
SPECIES = {
    "Synthetic species A": (1150, {"Ca": 0.6, "pH": -0.5, "Al:Fe": 0.4}, 1e-3, 5.0),
    "Synthetic species B": (900, {"grad": 0.5}, 4e-4, 10.0),
    "Synthetic species C": (1600, {"elev": -0.5, "P": 0.4}, 2e-3, 20.0),
}


def synthetic_forest() -> Forest:
    generator = np.random.default_rng(SEED)
    elevation = 140 + 8 * smooth_field(GRID, 50, generator)
    slope = np.hypot(*np.gradient(elevation, GRID.dy, GRID.dx))
    soil_grid = Grid.covering(BOUNDS, 50, 25)
    shared = np.array([smooth_field(soil_grid, 50, generator) for _ in range(3)])
    layers = [Layer("elev", GRID, elevation), Layer("grad", GRID, slope)]
    for name in SOIL:
        mixture = np.tensordot(generator.normal(0, 0.5, len(shared)), shared, 1)
        values = mixture + smooth_field(soil_grid, 25, generator)
        layers.append(Layer(name, soil_grid, np.exp(0.15 * values)))

    forest = Forest.build("synthetic", Covariates(layers), {})
    for name, (count, slopes, kappa, scale) in SPECIES.items():
        predictor = forest.Z @ [slopes.get(term, 0.0) for term in forest.names]
        intercept = intercept_for(count, predictor, forest.stack.areas)
        intensity = Intensity.on(forest.stack, np.exp(intercept + predictor))
        forest.trees[name] = thomas(intensity, kappa, scale, generator)
    return forest
