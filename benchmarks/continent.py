"""From 19 synthetic global rasters in degrees to a report, with a continent as the window.

It runs `ppselect fit` on maps of 4320 × 2160 cells, and on maps with a tenth as many.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
import rasterio
import shapely
from scipy.ndimage import zoom

from ppselect.geometry.grid import Grid
from ppselect.simulation.fields import smooth_field

COARSE = Grid.covering((-180, 180, -90, 90), 1080, 540)
SLOPES = {0: 0.7, 3: -0.5, 7: 0.4}


def continent(generator: np.random.Generator) -> shapely.Geometry:
    """About as large as Africa, with a ragged coast of 20,000 vertices."""
    angles, orders = np.linspace(0, 2 * np.pi, 20_000, endpoint=False), np.arange(2, 400)
    waves = np.cos(angles[:, None] * orders + generator.uniform(0, 7, len(orders))) @ orders**-1.2
    radii = 29 * (1 + 0.2 * waves)
    return shapely.Polygon(
        np.column_stack([20 + radii * np.cos(angles), 5 + radii * np.sin(angles)])
    )


def write_inputs(folder: Path, columns: int) -> None:
    """The maps share three trends, as climate layers do. The records cluster, and three matter."""
    generator, grid = np.random.default_rng(0), Grid.covering(COARSE.bounds, columns, columns // 2)
    window, shared = continent(generator), [smooth_field(COARSE, 6, generator) for _ in range(3)]
    (folder / "window.geojson").write_text(json.dumps(shapely.geometry.mapping(window)))
    predictor = smooth_field(COARSE, 5, generator)
    for number in range(19):
        field = np.tensordot(generator.normal(0, 0.5, 3), shared, 1)
        field += smooth_field(COARSE, 1, generator)
        predictor += SLOPES.get(number, 0) * field
        values = zoom(
            field.astype("float32"), columns / COARSE.nx, order=1, grid_mode=True, mode="nearest"
        )
        place = rasterio.Affine(grid.dx, 0, -180, 0, -grid.dy, 90)
        layout = ("GTiff", *values.shape[::-1], 1, "EPSG:4326", place, "float32")
        with rasterio.open(folder / f"bio{number}.tif", "w", *layout, compress="lzw") as file:
            file.write(values[::-1], 1)
    parents = generator.uniform((-25, -40), (65, 50), (3000, 2))
    xy = np.repeat(parents, 100, axis=0) + generator.normal(0, 0.4, (300_000, 2))
    xy = xy[shapely.intersects_xy(window, *xy.T)]
    chances = np.exp(predictor.ravel()[COARSE.locate(xy)]) * np.cos(np.radians(xy[:, 1]))
    records = generator.choice(xy, 5000, replace=False, p=chances / chances.sum())
    np.savetxt(folder / "records.csv", records, delimiter=",", header="lon,lat", comments="")


def run(folder: Path) -> str:
    command = [sys.executable, "-c", "from ppselect.cli import main; main()", "fit", "records.csv"]
    command += ["--covariates", *(f"bio{number}.tif" for number in range(19))]
    command += ["--window", "window.geojson", "--out", "out", "--quiet"]
    start = perf_counter()
    usage = os.wait4(subprocess.Popen(command, cwd=folder).pid, 0)[2]
    seconds, saved = perf_counter() - start, folder / "out" / "fit.json"
    fit = json.loads(saved.read_text())
    cells = fit["grid"]["nx"] * fit["grid"]["ny"]
    return (
        f"{cells:,} cells in the window's box: {seconds:.0f} s, of which CPU "
        f"{usage.ru_utime + usage.ru_stime:.0f} s; {usage.ru_maxrss / 1e6:.2f} GB. The saved fit, "
        f"with all its maps, takes {saved.stat().st_size / cells:.1f} bytes a cell. "
        f"Selected: {[row['candidate'] for row in fit['evidence'] if row['selected']]}"
    )


if __name__ == "__main__":
    print(f"True: {[f'bio{number}' for number in SLOPES]}")
    for columns in (1366, 4320):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(sys.argv[1] if len(sys.argv) > 1 else name, str(columns))
            folder.mkdir(parents=True, exist_ok=True)
            write_inputs(folder, columns)
            print(run(folder), flush=True)
