"""Synthetic inputs, and plain NumPy versions of the mathematics to compare with."""

import numpy as np
import pandas as pd

import ppselect as pp
from ppselect.geometry.grid import Grid
from ppselect.geometry.intensity import Intensity
from ppselect.geometry.window import Window
from ppselect.simulation.fields import smooth_field
from ppselect.simulation.processes import intercept_for

EXTENT = (0, 600, 0, 400)
GRID = Grid.covering(EXTENT, 60, 40)


def random_design(seed, rows=400, p=8, points=300, coarse=0):
    """Correlated columns in mixed units; the first `coarse` are constant over groups of rows."""
    generator = np.random.default_rng(seed)
    Z = generator.normal(size=(rows, p)) + 0.7 * generator.normal(size=(rows, 1))
    Z[:, :coarse] = Z[generator.integers(rows // 10, size=rows), :coarse]
    weights = generator.uniform(0.5, 2, rows)
    means = weights * np.exp(0.6 * Z[:, 0] - 0.5 * Z[:, -1])
    counts = generator.poisson(points * means / means.sum()).astype(float)
    return Z * generator.uniform(0.3, 3, p) + generator.normal(size=p), weights, counts


def derivatives(Z, weights, counts, coef):
    """ℓ, U and A."""
    X = np.column_stack([np.ones(len(Z)), Z])
    means = weights * np.exp(X @ coef)
    return counts @ (X @ coef) - means.sum(), X.T @ (counts - means), (X.T * means) @ X


def newton_mle(Z, weights, counts):
    coef = np.append(np.log(counts.sum() / weights.sum()), np.zeros(Z.shape[1]))
    for stride in [0.3] * 10 + [1] * 15:
        _, score, sensitivity = derivatives(Z, weights, counts, coef)
        coef += stride * np.linalg.solve(sensitivity, score)
    return coef


def random_fields(seed=0, names="abcd", scale=12):
    generator = np.random.default_rng(seed)
    fields = {name: smooth_field(GRID, scale, generator) for name in names}
    return {name: (field - field.mean()) / field.std(ddof=1) for name, field in fields.items()}


def as_maps(fields, **options):
    return pp.read_covariates(fields, **{"extent": EXTENT} | options)


def intensity_from(predictor, mean_count):
    areas = np.full(GRID.size, GRID.cell_area)
    values = np.exp(predictor + intercept_for(mean_count, predictor.ravel(), areas))
    return Intensity(GRID, values, Window.rectangle(EXTENT))


def write_small_study(folder, slope=1.0):
    """`maps.csv`, `points.csv` with two species that follow the map `a`, and `study.yaml`."""
    generator = np.random.default_rng(0)
    y, x = np.mgrid[:15, :15].reshape(2, -1) + 0.5
    maps = pd.DataFrame({"x": x, "y": y, "a": generator.normal(size=x.size)})
    maps["effort"] = generator.uniform(1, 2, x.size)
    cells = maps.sample(400, replace=True, weights=np.exp(slope * maps["a"]), random_state=0)
    points = cells[["x", "y"]] + generator.uniform(-0.5, 0.5, (400, 2))
    folder.mkdir(parents=True, exist_ok=True)
    maps.to_csv(folder / "maps.csv", index=False)
    points.assign(sp=["ash", "oak"] * 200).to_csv(folder / "points.csv", index=False)
    (folder / "study.yaml").write_text(
        "points: {file: points.csv, by: sp}\ncovariates: {files: [maps.csv]}\n"
        "model: {clustering: none}\n"
    )
    return folder


def contents_of(folder):
    """The bytes of every file in it, at any depth, by its path from there."""
    files = (file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}
