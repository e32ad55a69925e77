"""One cell of the simulation study on a plot: its maps, its truth and its patterns."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from ppselect.arrays import Bools, Floats, Ints
from ppselect.design.align import align
from ppselect.design.screening import independent_terms
from ppselect.errors import InputError
from ppselect.geometry.grid import Grid
from ppselect.geometry.intensity import Intensity
from ppselect.geometry.stack import Stack
from ppselect.geometry.window import Window
from ppselect.paper.data.forest import Forest
from ppselect.paper.methods_file import own_function
from ppselect.paper.own_methods import Process, own_points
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
    """One cell of the simulation study on a plot.

    Parameters
    ----------
    forest : Forest
        The plot, as `Workbench.forest` gives it.
    cell : Cell
        The point process, the domain and the number of terms p.
    settings : Settings, optional
        By default the paper's.
    process : callable, optional
        `process(intensity, rng)` gives an (n, 2) array of points. By default, a cell whose process
        is not built in takes the function of that name in `workflow/methods.py`.

    Attributes
    ----------
    Z : ndarray
        The first p terms in each cell of the domain, standardised over the whole plot.
    truth : ndarray
        Their true slopes.
    mean_count : int
        The expected number of points in a pattern.
    intensity : Intensity
        The true intensity, as a map.
    """

    def __init__(
        self,
        forest: Forest,
        cell: Cell,
        settings: Settings | None = None,
        process: Process | None = None,
    ) -> None:
        self.cell, self.settings = cell, settings or Settings()
        if process and not cell.has_own_process:
            raise InputError(f"{cell.process!r} is built in. Give your process another name.")
        if cell.has_own_process:
            self._process = process or own_function(cell.process)
        if cell.p > len(forest.names):
            raise InputError(
                f"p is {cell.p}, but the plot has only {len(forest.names)} terms. Set `terms` to "
                f"numbers up to {len(forest.names)}, or give the plot more maps or products."
            )
        self.truth = true_slopes(cell.p, self.settings.slopes)
        divisor, self.mean_count = DOMAINS[cell.domain]
        if cell.reading == "crop":
            self.stack, rows = _cropped(forest, divisor, cell.domain)
        else:
            self.stack, rows = _shrunk(forest.stack, divisor), np.arange(len(forest.stack))
        self.Z = forest.Z[rows, : cell.p]
        self.names = forest.names[: cell.p]
        predictor = self.Z @ self.truth
        self.intercept = processes.intercept_for(self.mean_count, predictor, self.stack.areas)
        self.intensity = Intensity.on(self.stack, np.exp(self.intercept + predictor))

    @cached_property
    def independent_terms(self) -> Bools:
        """A small domain may lack a level, which makes terms constant or collinear there."""
        return independent_terms(self.Z, self.names, np.zeros(self.cell.p, bool))[0]

    def pattern(self, seed: int, number: int) -> Floats:
        """Simulate one pattern.

        The same seed, cell and number give the same points, whatever else is run.

        Parameters
        ----------
        seed : int
            The seed of the study, as in `Settings.seed`.
        number : int
            Which pattern, counted from 0.

        Returns
        -------
        ndarray of shape (n, 2)
            The x and y of each point.
        """
        key = [seed, zlib.crc32(self.cell.name.encode()), number]
        if self.cell.has_own_process:
            where = f"pattern {number} of {self.cell.name}"
            return own_points(self.cell.process, self._process, self.intensity, key, where)
        process, generator = self.cell.process, np.random.default_rng(key)
        if process == "poisson":
            return processes.poisson(self.intensity, generator)
        if process == "lgcp":
            return processes.log_gaussian(self.intensity, generator=generator, **LOG_GAUSSIAN)
        return processes.thomas(self.intensity, self.settings.kappa, self.cell.gamma, generator)


def _cropped(forest: Forest, divisor: int, domain: str) -> tuple[Stack, Ints]:
    """The south-west corner of the plot, and its cells' rows in the whole plot's Z."""
    xmin, xmax, ymin, ymax = forest.window.bounds
    corner = xmin, xmin + (xmax - xmin) / divisor, ymin, ymin + (ymax - ymin) / divisor
    window = Window.rectangle(corner).intersection(forest.window)
    if not window.area:
        raise InputError(
            f"{domain} is the south-west corner of the plot's bounding box, and the window does "
            "not reach into it. Leave it out of `domains`, or set small_domains=shrink."
        )
    stack = align(forest.maps, window)
    return stack, forest.stack.rows_of(stack.centres)


def _shrunk(stack: Stack, divisor: int) -> Stack:
    """The whole plot, scaled down towards its south-west corner."""
    corner = np.array(stack.window.bounds[::2])

    def scaled(xy: Floats) -> Floats:
        return corner + (xy - corner) / divisor

    (xmin, ymin), (xmax, ymax) = scaled(np.reshape(stack.grid.bounds, (2, 2)).T)
    grid = Grid.covering((xmin, xmax, ymin, ymax), stack.grid.nx, stack.grid.ny)
    window = Window(shapely.transform(stack.window.shape, scaled))
    return replace(stack, grid=grid, window=window, areas=stack.areas / divisor**2)
