"""A plot: its maps on one grid, the terms that are made from them, and its points."""

import json
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from ppselect.arrays import Floats
from ppselect.atomic import replacing
from ppselect.design.align import align
from ppselect.design.quadrature import Quadrature, berman_turner
from ppselect.design.terms import build_terms
from ppselect.errors import require_choice
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.stack import Stack
from ppselect.geometry.window import Window

BOUNDS = (0.0, 1000.0, 0.0, 500.0)
# Cells centred on the nodes of the 5 m topography survey.
GRID = Grid(-2.5, -2.5, 5.0, 5.0, 201, 101)
TOPOGRAPHY = ("elev", "grad")
SOIL = ("Al", "B", "Ca", "Cu", "Fe", "K", "Mg", "Mn", "P", "Zn", "N", "N.min", "pH")
INTERACTIONS = [*combinations(SOIL, 2), TOPOGRAPHY]
TITLES = {"bci": "Barro Colorado Island", "synthetic": "A synthetic plot"}
# The notebooks that go through several species take this many.
LEADING_SPECIES = 3


@dataclass(frozen=True, eq=False)
class Forest:
    """`layers` are the maps on `grid`. Z has a row for each cell of the `window`, and a column for
    each term: the maps, and then the products that `interactions` lists.

    The first species of `trees` is that of the application. The defaults describe the paper's
    plot, and `notes` are the warnings from reading another.
    """

    dataset: str
    layers: Floats
    names: list[str]
    Z: Floats
    trees: dict[str, Floats]
    grid: Grid = GRID
    window: Window = Window.rectangle(BOUNDS)  # noqa: RUF009
    interactions: Sequence[Sequence[str]] = tuple(INTERACTIONS)
    title: str = ""
    notes: Sequence[str] = ()

    @classmethod
    def build(cls, dataset: str, maps: Covariates, trees: dict[str, Floats]) -> "Forest":
        """The paper's plot, with its 15 maps and 94 terms."""
        layers = {name: maps[name].on(GRID) for name in TOPOGRAPHY + SOIL}
        return cls.on_grid(dataset, layers, trees, GRID, Window.rectangle(BOUNDS), INTERACTIONS)

    @classmethod
    def on_grid(
        cls,
        dataset: str,
        layers: dict[str, Floats],
        trees: dict[str, Floats],
        grid: Grid,
        window: Window,
        interactions: Sequence[Sequence[str]],
    ) -> "Forest":
        values, names = np.array(list(layers.values())), list(layers)
        stack = align(_as_maps(names, grid, values), window)
        terms = build_terms(stack, names, interactions)
        Z = terms.matrix(stack)
        return cls(dataset, values, terms.names, Z, trees, grid, window, interactions)

    @classmethod
    def load(cls, path: str | Path) -> "Forest":
        with np.load(path) as stored:
            trees = {str(name): stored[f"trees{i}"] for i, name in enumerate(stored["species"])}
            names = stored["names"].tolist()
            forest = cls(str(stored["dataset"]), stored["layers"], names, stored["Z"], trees)
            if "plot" not in stored:  # Versions before 0.4 knew only the paper's.
                return forest
            plot = json.loads(str(stored["plot"]))
        grid, window = Grid(*plot.pop("grid")), Window(shapely.from_wkb(plot.pop("window")))
        return replace(forest, grid=grid, window=window, **plot)

    def save(self, path: str | Path) -> None:
        plot = {
            "grid": [np.asarray(each).item() for each in astuple(self.grid)],
            "window": self.window.shape.wkb_hex,
            "interactions": self.interactions,
            "title": self.title,
            "notes": self.notes,
        }
        arrays = {"dataset": self.dataset, "layers": self.layers, "names": self.names, "Z": self.Z}
        arrays |= {"species": list(self.trees), "plot": json.dumps(plot)}
        arrays |= {f"trees{i}": xy for i, xy in enumerate(self.trees.values())}
        with replacing(path) as scratch:
            np.savez(scratch, **arrays)  # type: ignore[arg-type]

    def __repr__(self) -> str:
        trees = ", ".join(f"{len(xy)} {name}" for name, xy in self.trees.items())
        return f"{self.place}: {len(self.layers)} maps, {len(self.names)} terms; {trees}"

    @property
    def place(self) -> str:
        return self.title or TITLES[self.dataset]

    @property
    def is_real(self) -> bool:
        return self.dataset != "synthetic"

    @property
    def is_papers(self) -> bool:
        return self.dataset == "bci"

    @property
    def species(self) -> str:
        return next(iter(self.trees))

    @property
    def leading_trees(self) -> dict[str, Floats]:
        return dict(list(self.trees.items())[:LEADING_SPECIES])

    def about(self, species: str | None) -> "Forest":
        """The same plot, with `species` as that of the application."""
        if species is None:
            return self
        require_choice("species", species := str(species), self.trees)
        return replace(self, trees={species: self.trees[species]} | self.trees)

    @cached_property
    def maps(self) -> Covariates:
        return _as_maps(self.names[: len(self.layers)], self.grid, self.layers)

    @cached_property
    def stack(self) -> Stack:
        return align(self.maps, self.window)

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table, with a last column that says so if it comes from the synthetic plot."""
        return table if self.is_real else table.assign(dataset="synthetic")

    def quadrature(self) -> Quadrature:
        """The paper's quadrature for its species."""
        return berman_turner(self.stack, self.trees[self.species])

    def intensity(self, coef: Floats) -> Floats:
        """On the cells of `stack.grid`, with NaN outside the window."""
        return self.stack.as_map(np.exp(coef[0] + self.Z @ coef[1:]))


def _as_maps(names: Sequence[str], grid: Grid, layers: Floats) -> Covariates:
    return Covariates(Layer(name, grid, values) for name, values in zip(names, layers, strict=True))
