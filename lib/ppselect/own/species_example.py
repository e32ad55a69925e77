"""Synthetic records of three species, with a layer of effort and two futures."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ppselect.files import write_csv, write_geotiff
from ppselect.geometry.grid import Grid
from ppselect.geometry.intensity import Intensity
from ppselect.geometry.maps import Layer
from ppselect.geometry.window import Window
from ppselect.outputs.folder import Outputs
from ppselect.own.example import CRS, is_synthetic
from ppselect.simulation.fields import smooth_field
from ppselect.simulation.processes import intercept_for, poisson

GRID = Grid(400_000, 1_000_000, 1000, 1000, 120, 80)
# Degrees warmer, and the factor on the rain.
FUTURES = {"mild": (1.0, 1.0), "severe": (3.5, 0.85)}
MEAN_COUNT = 300
FILES = (
    *("records.csv", "soil_depth.tif", "effort.tif", "temperature.tif", "rain.tif"),
    *(f"{name}_{future}.tif" for name in ("temperature", "rain") for future in FUTURES),
)


def write_species_example(folder: Path) -> None:
    with Outputs(folder, FILES, partial(is_synthetic, grid=GRID)).writing() as scratch:
        _write_records(scratch)


def _write_records(folder: Path) -> None:
    """The pika likes cold, the frog rain, and the oak a middling warmth on deep soil."""
    generator = np.random.default_rng(0)
    heat, wet, deep, towns = (
        smooth_field(GRID, scale, generator) for scale in (8e3, 8e3, 2e3, 6e3)
    )
    maps = {"temperature": 12 + 3 * heat, "rain": 900 + 150 * wet, "soil_depth": 60 + 12 * deep}
    maps["effort"] = np.exp(towns)
    for name, (warming, factor) in FUTURES.items():
        maps[f"temperature_{name}"] = maps["temperature"] + warming
        maps[f"rain_{name}"] = maps["rain"] * factor
    for name, values in maps.items():
        write_geotiff(Layer(name, GRID, values, CRS), folder / f"{name}.tif")

    tables, window = [], Window.rectangle(GRID.bounds)
    likings = {"pika": -1.2 * heat, "frog": wet + 0.3 * heat, "oak": 0.6 * deep - heat**2}
    for species, liking in likings.items():
        predictor = liking + towns
        level = intercept_for(MEAN_COUNT, predictor.ravel(), window.cell_areas(GRID).ravel())
        x, y = poisson(Intensity(GRID, np.exp(level + predictor), window), generator).T
        tables.append(pd.DataFrame({"species": f"synthetic {species}", "x": x, "y": y}))
    write_csv(pd.concat(tables), folder / "records.csv")
