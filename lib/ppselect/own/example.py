"""A small synthetic survey, written as the files that a user would bring."""

import json
import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from ppselect.atomic import write_text
from ppselect.errors import InputError
from ppselect.files import read_covariates, write_csv, write_geotiff
from ppselect.geometry.grid import Grid
from ppselect.geometry.intensity import Intensity
from ppselect.geometry.maps import Layer
from ppselect.geometry.window import Window
from ppselect.outputs.folder import Outputs
from ppselect.outputs.unrecorded import BAND
from ppselect.simulation.fields import smooth_field
from ppselect.simulation.processes import intercept_for, thomas

CRS = "EPSG:32617"
GRID = Grid(500_000, 1_000_000, 20, 20, 120, 80)
# The mean and standard deviation of each continuous map.
MAPS = {"elevation": (600, 80), "rainfall": (1800, 150), "canopy": (25, 4), "acidity": (5.5, 0.4)}
HABITATS = ("forest", "scrub", "swamp")
# The change in log intensity for one standard deviation of a map, or for being in a swamp.
TRUTH = {"warbler": {"elevation": 0.7, "canopy": -0.5}, "heron": {"rainfall": 0.6, "swamp": 1.0}}
MEAN_COUNT, KAPPA, CLUSTER_SCALE = 1200, 8e-5, 20.0
FILES = ("nests.csv", "boundary.geojson", *(f"{name}.tif" for name in (*MAPS, "habitat")))
SYNTHETIC_TABLE = re.compile(rb"species,x,y\n(synthetic \w+,[\d.]+,[\d.]+\n)+")


def write_example(folder: str | Path, seed: int = 0) -> None:
    """Write a small synthetic survey, as the files that a user would bring.

    They are five GeoTIFFs, `boundary.geojson`, and `nests.csv` with two clustered species.

    Parameters
    ----------
    folder : str or Path
        It is made if it does not exist. An earlier example in it is replaced.
    seed : int
        The seed of the maps and the nests.

    Raises
    ------
    InputError
        If the folder has a file of your own under one of those names. Nothing is written then.
    """
    with Outputs(Path(folder), FILES, partial(is_synthetic, grid=GRID)).writing() as scratch:
        _write_survey(scratch, np.random.default_rng(seed))


def is_synthetic(path: Path, grid: Grid) -> bool:
    """Whether a file without a record is an example's, as versions before 0.4 wrote it."""
    if path.suffix == ".csv":
        return bool(SYNTHETIC_TABLE.fullmatch(path.read_bytes()))
    if path.suffix == ".geojson":
        return path.read_bytes() == _boundary().encode()
    if BAND % path.stem.encode() not in path.read_bytes():
        return False
    try:
        return [layer.grid for layer in read_covariates(path).values()] == [grid]
    except InputError:
        return False


def _window() -> Window:
    corner = np.array([GRID.x0, GRID.y0])
    outline = [(60, 300), (700, 40), (2300, 120), (2360, 1100), (1700, 1560), (250, 1480)]
    lake = shapely.Point(corner + np.array([1500, 700])).buffer(170)
    return Window(shapely.Polygon(corner + outline).difference(lake))


def _boundary() -> str:
    named_crs = {"type": "name", "properties": {"name": CRS}}
    return json.dumps(shapely.geometry.mapping(_window().shape) | {"crs": named_crs})


def _write_survey(folder: Path, generator: np.random.Generator) -> None:
    fields = {name: smooth_field(GRID, 70, generator) for name in (*MAPS, "habitat")}
    for name, (mean, deviation) in MAPS.items():
        layer = Layer(name, GRID, mean + deviation * fields[name], CRS)
        write_geotiff(layer, folder / f"{name}.tif")
    habitat = np.digitize(fields["habitat"], [0, 0.8]).astype(float)
    write_geotiff(Layer("habitat", GRID, habitat, CRS, True, HABITATS), folder / "habitat.tif")
    fields["swamp"] = 1.0 * (habitat == HABITATS.index("swamp"))

    window = _window()
    write_text(folder / "boundary.geojson", _boundary())

    tables, areas = [], window.cell_areas(GRID).ravel()
    for species, slopes in TRUTH.items():
        predictor = np.sum([slope * fields[name] for name, slope in slopes.items()], axis=0)
        values = np.exp(predictor + intercept_for(MEAN_COUNT, predictor.ravel(), areas))
        x, y = thomas(Intensity(GRID, values, window), KAPPA, CLUSTER_SCALE, generator).T
        tables.append(pd.DataFrame({"species": f"synthetic {species}", "x": x, "y": y}))
    write_csv(pd.concat(tables), folder / "nests.csv")
