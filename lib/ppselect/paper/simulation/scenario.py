"""One cell of the simulation study on a plot: its maps, its truth and its patterns."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ppselect.arrays import Floats
from ppselect.design.align import align
from ppselect.errors import InputError
from ppselect.geometry.grid import Grid
from ppselect.geometry.intensity import Intensity
from ppselect.geometry.window import Window
from ppselect.paper.data.forest import BOUNDS, GRID, Forest
from ppselect.paper.simulation.cells import DOMAINS, Cell
from ppselect.paper.simulation.settings import SLOPES, Settings
from ppselect.simulation import processes

LOG_GAUSSIAN = {"variance": 1.5, "scale": 15.0}


def true_slopes(p: int, slopes: Sequence[float] = SLOPES) -> Floats:
    """`slopes` for the first terms, by default +1 for elevation and −1 for slope, then zeros."""
    if len(slopes) >= p:
        raise InputError(f"With {len(slopes)} slopes p must be larger than that, not {p}.")
    return np.append(slopes, np.zeros(p - len(slopes)))


class Scenario:
    """A cell on a plot. Z holds the first p terms, standardised over the whole plot."""

    def __init__(self, forest: Forest, cell: Cell, settings: Settings | None = None) -> None:
        self.cell, self.settings = cell, settings or Settings()
        self.truth = true_slopes(cell.p, self.settings.slopes)
        divisor, mean_count = DOMAINS[cell.domain]
        window = Window.rectangle((0, BOUNDS[1] / divisor, 0, BOUNDS[3] / divisor))
        if cell.reading == "crop":
            self.stack = align(forest.maps, window)
            rows = GRID.locate(self.stack.grid.centres(self.stack.cells))
        else:
            xmin, xmax, ymin, ymax = (edge / divisor for edge in GRID.bounds)
            grid = Grid.covering((xmin, xmax, ymin, ymax), GRID.nx, GRID.ny)
            areas = forest.stack.areas / divisor**2
            self.stack = replace(forest.stack, grid=grid, window=window, areas=areas)
            rows = self.stack.cells
        self.Z = forest.Z[rows, : cell.p]
        self.names = forest.names[: cell.p]
        predictor = self.Z @ self.truth
        self.intercept = processes.intercept_for(mean_count, predictor, self.stack.areas)
        self.intensity = Intensity.on(self.stack, np.exp(self.intercept + predictor))

    def pattern(self, seed: int, number: int) -> Floats:
        """The same points for the same seed, cell and number, whatever else is run."""
        generator = np.random.default_rng([seed, zlib.crc32(self.cell.name.encode()), number])
        process = self.cell.process
        if process == "poisson":
            return processes.poisson(self.intensity, generator)
        if process == "lgcp":
            return processes.log_gaussian(self.intensity, generator=generator, **LOG_GAUSSIAN)
        return processes.thomas(self.intensity, self.settings.kappa, self.cell.gamma, generator)
