"""A 1000 m × 500 m forest plot with the paper's 15 maps and 94 terms."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from ppselect.arrays import Floats
from ppselect.atomic import replacing
from ppselect.clustering.moments import Sample
from ppselect.design.align import align
from ppselect.design.quadrature import Quadrature, berman_turner
from ppselect.design.terms import build_terms
from ppselect.errors import require_choice
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.stack import Stack
from ppselect.geometry.window import Window
from ppselect.model.inputs.observations import make_sample

BOUNDS = (0.0, 1000.0, 0.0, 500.0)
# Cells centred on the nodes of the 5 m topography survey.
GRID = Grid(-2.5, -2.5, 5.0, 5.0, 201, 101)
TOPOGRAPHY = ("elev", "grad")
SOIL = ("Al", "B", "Ca", "Cu", "Fe", "K", "Mg", "Mn", "P", "Zn", "N", "N.min", "pH")
INTERACTIONS = [*combinations(SOIL, 2), TOPOGRAPHY]


@dataclass(frozen=True, eq=False)
class Forest:
    """`layers` are the 15 maps on `GRID`, and Z has one row a cell and one column a term.

    The first species of `trees` is that of the application.
    """

    dataset: str
    layers: Floats
    names: list[str]
    Z: Floats
    trees: dict[str, Floats]

    @classmethod
    def build(cls, dataset: str, maps: Covariates, trees: dict[str, Floats]) -> "Forest":
        layers = np.array([maps[name].on(GRID) for name in TOPOGRAPHY + SOIL])
        stack = align(_as_maps(layers), Window.rectangle(BOUNDS))
        terms = build_terms(stack, TOPOGRAPHY + SOIL, INTERACTIONS)
        return cls(dataset, layers, terms.names, terms.matrix(stack), trees)

    @classmethod
    def load(cls, path: str | Path) -> "Forest":
        with np.load(path) as stored:
            trees = {str(name): stored[f"trees{i}"] for i, name in enumerate(stored["species"])}
            names = stored["names"].tolist()
            return cls(str(stored["dataset"]), stored["layers"], names, stored["Z"], trees)

    def save(self, path: str | Path) -> None:
        arrays = {"dataset": self.dataset, "layers": self.layers, "names": self.names, "Z": self.Z}
        trees = {f"trees{i}": xy for i, xy in enumerate(self.trees.values())}
        with replacing(path) as scratch:
            np.savez(scratch, species=list(self.trees), **arrays, **trees)  # type: ignore[arg-type]

    def __repr__(self) -> str:
        place = "Barro Colorado Island" if self.is_real else "A synthetic plot"
        trees = ", ".join(f"{len(xy)} {name}" for name, xy in self.trees.items())
        return f"{place}: {len(self.layers)} maps, {len(self.names)} terms; {trees}"

    @property
    def is_real(self) -> bool:
        return self.dataset == "bci"

    @property
    def species(self) -> str:
        return next(iter(self.trees))

    def about(self, species: str | None) -> "Forest":
        """The same plot, with `species` as that of the application."""
        if species is None:
            return self
        require_choice("species", species, self.trees)
        return replace(self, trees={species: self.trees[species]} | self.trees)

    @cached_property
    def maps(self) -> Covariates:
        return _as_maps(self.layers)

    @cached_property
    def stack(self) -> Stack:
        return align(self.maps, Window.rectangle(BOUNDS))

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table, with a last column that says so if it comes from the synthetic plot."""
        return table if self.is_real else table.assign(dataset="synthetic")

    def quadrature(self) -> Quadrature:
        """The paper's quadrature for its species."""
        return berman_turner(self.stack, self.trees[self.species])

    def sample(self, quadrature: Quadrature) -> Sample:
        return make_sample(quadrature, self.Z)

    def intensity(self, coef: Floats) -> Floats:
        return np.exp(coef[0] + self.Z @ coef[1:]).reshape(GRID.shape)


def _as_maps(layers: Floats) -> Covariates:
    return Covariates(
        Layer(name, GRID, values) for name, values in zip(TOPOGRAPHY + SOIL, layers, strict=True)
    )
