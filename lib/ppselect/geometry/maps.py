"""Covariate maps, each on its own grid."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Protocol

import numpy as np
from numpy.typing import DTypeLike

from ppselect.arrays import Floats, Ints
from ppselect.errors import InputError
from ppselect.geometry.grid import Grid
from ppselect.geometry.mesh import Mesh
from ppselect.geometry.periods import Period
from ppselect.geometry.shown import Shown, views
from ppselect.geometry.source import Source

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Cells(Protocol):
    """A 2-D array, or a stand-in that reads only the block it is asked for."""

    def __getitem__(self, block: tuple[slice, slice], /) -> Floats: ...


def notes_of(cells: Any) -> tuple[str, ...]:
    """The warnings from the blocks that a stand-in has read so far. One that keeps none may wrap
    other `cells`, or a whole `layer`."""
    if hasattr(cells, "notes"):
        return cells.notes
    inner = getattr(getattr(cells, "layer", cells), "cells", None)
    return () if inner is None else notes_of(inner)


class CodeNames(tuple[str, ...]):
    """Labels whose positions are a raster's own codes, and so mean the same in other rasters."""


@dataclass(frozen=True, eq=False, repr=False)
class Layer(Shown):
    """One map. `cells[rows, columns]` has row 0 in the south, and NaN where there is no data.

    A categorical layer holds whole numbers: its own codes, or indices into `labels`.
    `amount` is "count" if a cell holds the number in it, and "density" if a number per unit area.
    `measure` says if the values are distances, or directions in degrees. A map of one `period` is
    part of a `series`, which is one covariate to points that have dates. The `title` and the
    `unit` are for sentences and axes.
    """

    name: str
    grid: Grid
    cells: Cells
    crs: str | None = None
    categorical: bool = False
    labels: tuple[str, ...] | None = None
    amount: Literal["count", "density"] | None = None
    measure: Literal["distance", "direction"] | None = None
    series: str | None = None
    period: Period | None = None
    title: str | None = None
    unit: str | None = None

    @property
    def values(self) -> Floats:
        """The whole map, of shape `grid.shape`."""
        return np.asarray(self.cells[0 : self.grid.ny, 0 : self.grid.nx], dtype=float)

    @property
    def shape(self) -> tuple[int, int]:
        return self.grid.shape

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype=dtype, copy=copy)

    def on(self, grid: Grid | Mesh) -> Floats:
        """The value under each cell centre of `grid`, or the nearest. Never interpolated."""
        rows, columns = self.grid.row_of(grid.y), self.grid.column_of(grid.x)
        block = self.cells[_span(rows), _span(columns)]
        return np.asarray(block, dtype=float)[np.ix_(rows - rows[0], columns - columns[0])]

    def at(self, xy: Floats) -> Floats:
        """The value at each place, or NaN beyond the map."""
        xmin, xmax, ymin, ymax = self.grid.bounds
        rows, columns = self.grid.row_of(xy[:, 1]), self.grid.column_of(xy[:, 0])
        block = np.asarray(self.cells[_span(rows), _span(columns)], dtype=float)
        inside = ((xy >= (xmin, ymin)) & (xy <= (xmax, ymax))).all(axis=1)
        return np.where(inside, block[rows - rows.min(), columns - columns.min()], np.nan)

    def label(self, code: float) -> str:
        if self.labels and 0 <= code < len(self.labels):
            return self.labels[int(code)]
        return str(int(code))

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the map. Of a large one, only as many cells are read as the picture shows.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.
        """
        return views().plot_layer(self, ax)

    def to_xarray(self) -> Any:
        """Convert to xarray. `read_covariates` reads the result.

        Returns
        -------
        xarray.DataArray
            The cells along `y` and `x`, with the CRS, title, unit and categories as CF has them.
        """
        return views().layer_array(self)


def _span(indices: Ints) -> slice:
    return slice(int(indices.min()), int(indices.max()) + 1)


class Covariates(Shown, Mapping[str, Layer]):
    """Layers by name, in order, with the files they came from and the warnings in reading them.

    `set_aside` holds warnings that are due only if the points do not come from the same file.
    """

    def __init__(
        self,
        layers: Iterable[Layer],
        sources: Iterable[Source] = (),
        notes: Iterable[str] = (),
        set_aside: Iterable[tuple[Source, str]] = (),
    ) -> None:
        self._layers: dict[str, Layer] = {}
        for layer in layers:
            if layer.name in self._layers:
                raise InputError(f"Two covariates are named {layer.name!r}. Rename one of them.")
            self._layers[layer.name] = layer
        if not self._layers:
            raise InputError("There are no covariates. Give at least one map.")
        self.sources = tuple(sources)
        self.set_aside = tuple(set_aside)
        self._notes = tuple(notes)

    def __getitem__(self, name: str) -> Layer:
        return self._layers[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._layers)

    def __len__(self) -> int:
        return len(self._layers)

    @property
    def series(self) -> dict[str, list[Layer]]:
        """The maps of each covariate that changes with time."""
        series: dict[str, list[Layer]] = {}
        for layer in self.values():
            if layer.series:
                series.setdefault(layer.series, []).append(layer)
        return series

    @property
    def notes(self) -> tuple[str, ...]:
        """With those from cells that have been read since."""
        later = (note for layer in self.values() for note in notes_of(layer.cells))
        return tuple(dict.fromkeys([*self._notes, *later]))

    @property
    def crs(self) -> str | None:
        """The first layer's CRS that is known."""
        return next((layer.crs for layer in self.values() if layer.crs), None)

    def plot(self, names: str | Iterable[str] | None = None) -> "Figure":
        """Draw a panel for each covariate. One that changes with time shows its first map.

        Parameters
        ----------
        names : str or list of str, optional
            The maps to draw. Naming a covariate that changes with time draws its periods.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure, of at most 24 panels.
        """
        return views().plot_maps(self, names)

    def to_xarray(self, like: str | None = None) -> Any:
        """Convert to xarray. `read_covariates` reads the result.

        Parameters
        ----------
        like : str, optional
            For maps on different grids, the one whose grid to use. The others then give the value
            under each of its cells' centres.

        Returns
        -------
        xarray.Dataset
            A variable for each covariate, along `y` and `x`, and `time` if it changes.
        """
        return views().maps_dataset(self, like)
