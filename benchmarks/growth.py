"""How a fit's time and memory grow with the segments, periods or images. All data are synthetic."""

import resource
import warnings
from concurrent.futures import ProcessPoolExecutor
from time import process_time

import numpy as np
import pandas as pd
import shapely
import xarray as xr

import ppselect as pp

SIDE, MAPS = 64, 8
CENTRES = np.arange(SIDE) + 0.5


def waves(generator: np.random.Generator, *shape: int) -> np.ndarray:
    across, up, phase = generator.uniform(0.1, 0.6, (3, *shape, 1, 1))
    return np.sin(across * CENTRES + 20 * phase) * np.cos(up * CENTRES[:, None] + 30 * phase)


def points_on(log_rates: np.ndarray, each: int, generator: np.random.Generator) -> pd.DataFrame:
    """About `each` clustered points on every map `k`."""
    rates = np.exp(log_rates + waves(generator, len(log_rates)))
    counts = generator.poisson(each * rates / rates.sum(axis=(1, 2), keepdims=True))
    k, y, x = np.unravel_index(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape)
    return pd.DataFrame(
        {"k": k, "x": x + generator.random(len(k)), "y": y + generator.random(len(k))}
    )


def segments(count: int, generator: np.random.Generator) -> tuple:
    starts = generator.uniform(1, SIDE - 1, (count, 2))
    ends = starts + generator.uniform(-0.5, 0.5, (count, 2))
    fields = waves(generator, MAPS)
    rates = np.exp(fields[0] + waves(generator, 1)[0])[*starts[:, ::-1].astype(int).T]
    own = generator.choice(count, count // 2, p=rates / rates.sum())
    xy = starts[own] + generator.random((len(own), 1)) * (ends - starts)[own]
    maps = pp.read_covariates(dict(enumerate(fields)), extent=(0, SIDE, 0, SIDE))
    return xy, maps, shapely.linestrings(np.stack([starts, ends], axis=1))


def periods(count: int, generator: np.random.Generator) -> tuple:
    fields, years = waves(generator, MAPS, count), 1900 + np.arange(count)
    table = points_on(fields[0], 500, generator)
    layers = {f"map {j}": (("year", "y", "x"), each) for j, each in enumerate(fields)}
    maps = xr.Dataset(layers, {"year": years, "y": CENTRES, "x": CENTRES})
    return pp.read_points(table.assign(k=years[table["k"]]), time="k"), maps


def images(count: int, generator: np.random.Generator) -> tuple:
    fields = waves(generator, MAPS, count)
    layers = {f"map {j}": (("k", "y", "x"), each) for j, each in enumerate(fields)}
    maps = xr.Dataset(layers, {"k": range(count), "y": CENTRES, "x": CENTRES}).to_dataframe()
    return pp.read_points(points_on(fields[0], 500, generator), replicates="k"), maps.reset_index()


def measured(design, count: int) -> dict:
    warnings.simplefilter("ignore", pp.PPSelectWarning)
    pp.fit(*design(10 if design is not segments else 500, np.random.default_rng(1)))  # Imports.
    inputs, start = design(count, np.random.default_rng(0)), process_time()
    pp.fit(*inputs)
    seconds, peak = process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {"design": design.__name__, "count": count, "seconds": seconds, "GB": peak / 1e6}


if __name__ == "__main__":
    sizes = {segments: 20_000, periods: 12, images: 30}
    jobs = [(design, count * factor) for design, count in sizes.items() for factor in (1, 10)]
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        print(pd.DataFrame(pool.map(measured, *zip(*jobs, strict=True))).round(2).to_string())
