"""An intensity that is constant on each cell of a grid."""

from dataclasses import dataclass

from ppselect.arrays import Floats
from ppselect.geometry.grid import Grid
from ppselect.geometry.stack import Stack
from ppselect.geometry.window import Window


@dataclass(frozen=True, eq=False)
class Intensity:
    """Points per unit area in each cell, of shape `grid.shape`; zero where there is no data."""

    grid: Grid
    values: Floats
    window: Window

    @classmethod
    def on(cls, stack: Stack, values: Floats) -> "Intensity":
        return cls(stack.grid, stack.as_map(values, fill=0.0), stack.window)
