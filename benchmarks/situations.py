"""Synthetic studies in which one assumption fails, and others in which all hold.

Unless a function says otherwise, a study has ten smooth maps on 40 × 40 cells, and the points
follow the map "true". A "decoy" has no effect, but is correlated with something that has.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy.ndimage import gaussian_filter

import ppselect as pp

SIDE, CELL, SLOPE = 40, 100, 0.4
EXTENT = (0, SIDE * CELL, 0, SIDE * CELL)
CENTRES = CELL * (np.arange(SIDE) + 0.5)
WIDTHS = (1.5, 2.5, 4)


@dataclass
class Study:
    points: object
    maps: object
    options: dict = field(default_factory=dict)
    true: tuple = ("true",)

    def fit(self) -> pp.Fit:
        maps, options = self.maps, dict(self.options)
        if isinstance(maps, dict) and all(isinstance(each, np.ndarray) for each in maps.values()):
            densities = [options["offset"]] if "offset" in options else []
            maps = pp.read_covariates(maps, extent=EXTENT, densities=densities)
        return pp.fit(self.points, maps, **options)


def smooth(rng, width=2.5):
    values = gaussian_filter(rng.normal(size=(2 * SIDE,) * 2), width, mode="wrap")[:SIDE, :SIDE]
    return (values - values.mean()) / values.std()


def like(values, correlation, rng, width=2.5):
    return correlation * values / values.std() + np.sqrt(1 - correlation**2) * smooth(rng, width)


def landscape(rng, **maps):
    maps = {"true": smooth(rng)} | maps
    return maps | {f"null {j}": smooth(rng, WIDTHS[j % 3]) for j in range(10 - len(maps))}


def cells_of(rng, log_rate, count):
    chances = np.exp(log_rate - log_rate.max()).ravel()
    return np.unravel_index(
        rng.choice(chances.size, count, p=chances / chances.sum()), log_rate.shape
    )


def points(rng, log_rate, count):
    rows, columns = cells_of(rng, log_rate, count)
    return CELL * (np.column_stack([columns, rows]) + rng.random((count, 2)))


def offset(rng, count=1000, power=0.7, correlation=0.6):
    """The rate grows as a power of the population."""
    log_people = smooth(rng)
    maps = landscape(rng, decoy=like(log_people, correlation, rng))
    xy = points(rng, SLOPE * maps["true"] + power * log_people, count)
    return Study(xy, maps | {"people": np.exp(log_people)}, {"offset": "people"})


def traffic(rng, count=1000, power=0.6):
    """Crashes on a grid of streets grow as a power of each street's traffic."""
    import geopandas

    nodes = np.stack(np.meshgrid(*[np.linspace(0, EXTENT[1], 15)] * 2), axis=-1)
    pairs = np.stack([nodes[1:], nodes[:-1]], 2), np.stack([nodes[:, 1:], nodes[:, :-1]], 2)
    ends = np.vstack([each.reshape(-1, 2, 2) for each in pairs])
    true, log_traffic, noise, *nulls = rng.normal(size=(11, len(ends)))
    columns = {
        "true": true,
        "decoy": 0.6 * log_traffic + 0.8 * noise,
        "traffic": np.exp(log_traffic),
    }
    columns |= {f"null {j}": each for j, each in enumerate(nulls)}
    start, end = ends[cells_of(rng, SLOPE * true + power * log_traffic, count)].swapaxes(0, 1)
    streets = geopandas.GeoDataFrame(columns, geometry=shapely.linestrings(ends))
    xy = start + rng.random((count, 1)) * (end - start)
    return Study(xy, None, {"window": streets, "offset": "traffic"})


def power_law(rng, count=1000, power=0.6):
    """The rate is a power of a log-normal map."""
    normal = smooth(rng)
    maps = landscape(rng, true=np.exp(normal), decoy=like(normal, 0.7, rng))
    return Study(points(rng, power * normal, count), maps)


def hump(rng, count=1000, bend=-0.3, products=True):
    """The true map acts through a parabola, and the decoy is like that map."""
    true = smooth(rng)
    maps = landscape(rng, true=true, decoy=like(true, 0.7, rng))
    xy = points(rng, SLOPE * true + bend * true**2, count)
    return Study(xy, maps, {"interactions": "all"} if products else {})


def step(rng, count=1000, size=1.5, shared_edge=False):
    """The rate jumps where the true map passes a threshold. The decoy is like that map or, with a
    `shared_edge`, jumps at the very same places."""
    true = smooth(rng)
    jump = 1.0 * (true > 0.3)
    maps = landscape(rng, true=true, decoy=like(jump if shared_edge else true, 0.7, rng))
    return Study(points(rng, size * jump, count), maps)


def borders(rng, images=40, change=-0.6, reach=100, sources=15, slope=0.0):
    """T cells change in share towards an image's border. The vessels lie at random."""
    cells, vessels = (
        pd.DataFrame(rng.uniform(0, 600, (images * each, 2)), columns=["x", "y"]).assign(
            image=np.arange(images).repeat(each)
        )
        for each in (500, sources)
    )
    xy, spots = (each[["x", "y"]].to_numpy().reshape(images, -1, 2) for each in (cells, vessels))
    distance = np.linalg.norm(xy[:, :, None] - spots[:, None], axis=3).min(axis=2).ravel()
    border = np.minimum(xy, 600 - xy).min(axis=2).ravel()
    cells["true"] = rng.normal(size=len(cells))
    log_odds = -2 + SLOPE * cells["true"] + np.log1p(change * np.exp(-border / reach))
    is_t = rng.logistic(size=len(cells)) < log_odds + slope * distance / distance.std()
    t_cells, others, vessels = (
        pp.read_points(each, replicates="image") for each in (cells[is_t], cells[~is_t], vessels)
    )
    options = {"background": others, "columns": ["true", "vessel"]}
    return Study(t_cells, {"vessel": vessels}, options, ("vessel", "true") if slope else ("true",))


def seasons(rng, count=1000, hidden=0.5, course="wave", slope=0.0):
    """Each null map, and a hidden risk, follows the year with a smooth map of amplitudes. With a
    `slope`, one of those maps has an effect."""
    months = np.arange(12)
    courses = {"wave": np.cos(np.pi * months / 6), "trend": months - 5.5}

    def in_time():
        wave = courses.get(course, np.cos(np.pi * months / 6 + rng.uniform(0, 2 * np.pi)))
        return (wave / wave.std())[:, None, None] * smooth(rng)

    true, changing = smooth(rng), {}
    for j in range(9):
        weather = np.array([smooth(rng) for _ in months])
        changing[f"map {j}"] = 0.5 * smooth(rng) + 0.8 * in_time() + 0.3 * weather
    log_rate = SLOPE * true + hidden * in_time() + slope * changing["map 0"]
    month, rows, columns = cells_of(rng, log_rate, count)
    dates = pd.date_range("2021-01-01", periods=12, freq="MS")
    xy = CELL * (np.column_stack([columns, rows]) + rng.random((count, 2)))
    table = pd.DataFrame(xy, columns=["x", "y"]).assign(date=dates[month] + pd.Timedelta(days=9))
    layers = {name: (("time", "y", "x"), each) for name, each in changing.items()}
    maps = xr.Dataset(
        layers | {"true": (("y", "x"), true)}, {"time": dates, "y": CENTRES, "x": CENTRES}
    )
    names = ("map 0", "true") if slope else ("true",)
    return Study(pp.read_points(table, time="date"), maps, true=names)


def resolution(rng, count=1000, factor=4, slope=0.8, correlation=0.7, fine_slope=0.0):
    """The true map is given as means over coarser cells than its decoy's."""
    true = smooth(rng, 1.5)
    fine = like(true, correlation, rng, 1.5)
    maps = landscape(rng, true=true, fine=fine)
    xy = points(rng, slope * true + fine_slope * fine, count)
    coarse = maps.pop("true").reshape(SIDE // factor, factor, -1, factor).mean(axis=(1, 3))
    layers = [pp.read_covariates(each, extent=EXTENT) for each in ({"true": coarse}, maps)]
    return Study(xy, layers, true=("fine",) * bool(fine_slope) + ("true",) * bool(slope))


def unsearched(rng, count=1000, share=0.7, hull=False, shape="map"):
    """Only the lowest part of a null map, or the west, was searched."""
    maps = landscape(rng)
    guide = maps["null 1"] if shape == "map" else np.tile(CENTRES, (SIDE, 1))
    is_searched = guide <= np.quantile(guide, share)
    xy = points(rng, np.where(is_searched, SLOPE * maps["true"], -np.inf), count)
    return Study(xy, maps, {"window": shapely.multipoints(xy).convex_hull} if hull else {})


def other_units(rng, count=1000, factor=0.3048):
    """The points are in metres and the maps in feet, say."""
    maps = landscape(rng)
    return Study(factor * points(rng, SLOPE * maps["true"], count), maps, true=())


def mountain(rng, count=1000, sign=1):
    """Slides favour local ridges halfway up a mountain."""
    ridges, x, y = smooth(rng, 1), *np.meshgrid(*[CENTRES / EXTENT[1] - 0.5] * 2)
    massif = 12 * np.exp(-(x**2 + y**2) / 0.08)
    log_rate = 0.7 * ridges - ((massif - 3) / 2.5) ** 2 / 2
    return Study(points(rng, log_rate, count), landscape(rng, true=sign * (massif + ridges)))


def obscured(rng, count=1000, share=0.8, error=1000):
    """A share of the points was moved by up to `error` metres, as their table states."""
    maps = landscape(rng)
    xy, errors = (
        points(rng, 0.8 * maps["true"], count),
        np.where(rng.random(count) < share, error, 10),
    )
    moves = errors * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
    xy = EXTENT[1] - np.abs(EXTENT[1] - np.abs(xy + np.column_stack([moves.real, moves.imag])))
    table = pd.DataFrame(xy, columns=["x", "y"]).assign(coordinateUncertaintyInMeters=errors)
    return Study(table, maps)


def sound(rng, count=1000, slope=SLOPE, hidden=0.0, cluster=0):
    """Every assumption holds. There may be a hidden field, or clusters of some mean size."""
    maps = landscape(rng)
    log_rate = slope * maps["true"] + hidden * (0.8 * smooth(rng, 1.5) + 0.6 * smooth(rng, 6))
    if not cluster:
        return Study(points(rng, log_rate, count), maps)
    keeping = np.exp(log_rate - log_rate.max())
    parents = rng.uniform(0, EXTENT[1], (round(count / cluster / keeping.mean()), 2))
    xy = parents.repeat(rng.poisson(cluster, len(parents)), axis=0)
    xy = (xy + rng.normal(0, 0.6 * CELL, xy.shape)) % EXTENT[1]
    columns, rows = (xy // CELL).astype(int).T
    return Study(xy[rng.random(len(xy)) < keeping[rows, columns]], maps)


def rare_habitat(rng, count=300):
    """A habitat on 3% of the area doubles the rate."""
    values = smooth(rng, 1.5)
    habitat = 1.0 * (values > np.quantile(values, 0.97))
    return Study(points(rng, np.log(2) * habitat, count), landscape(rng, true=habitat))


def opposed(rng, count=600, slope=0.25):
    """Two maps with a correlation of 0.9 have opposite slopes."""
    true = smooth(rng)
    maps = landscape(rng, true=true, twin=like(true, 0.9, rng))
    return Study(points(rng, slope * (true - maps["twin"]), count), maps, true=("true", "twin"))


def varied(check, make, *variations):
    return [(check, make, settings) for settings in ({}, *variations)]


MORE = {"count": 10_000}
# Each has the check that it concerns, its function, and that function's settings.
SITUATIONS = [
    *varied("offset", offset, {"power": 1.3}, {"power": 0.9}, {"power": 0.3}, MORE),
    *varied("offset", traffic, {"power": 1.3}, MORE),
    *varied("shape", power_law, {"power": -0.6}, {"power": 0.3}, MORE),
    *varied("shape", hump, {"bend": 0.15}, {"bend": -0.1}, MORE),
    *varied(
        "shape", step, {"size": -0.8}, MORE, {"shared_edge": True}, {"shared_edge": True} | MORE
    ),
    *varied("edges", borders, {"change": 1.5}, {"change": -0.3}, {"reach": 30}, {"images": 400}),
    *varied(
        "seasons", seasons, {"course": "trend"}, {"course": "any phase"}, {"hidden": 0.25}, MORE
    ),
    *varied(
        "resolution",
        resolution,
        {"correlation": -0.7},
        {"slope": 0.4},
        {"factor": 8},
        MORE,
        {"correlation": 0.3} | MORE,
    ),
    *varied("window", unsearched, {"hull": True}, {"shape": "west"}, {"share": 0.5}, MORE),
    *varied("window", other_units, {"factor": 0.001}),
    *varied("map", mountain, {"sign": -1}, MORE),
    *varied("positions", obscured, {"share": 0.3}, {"error": 500}, MORE),
    *varied(
        "sound",
        sound,
        {"count": 30},
        {"count": 100},
        MORE,
        {"slope": 1.5},
        {"hidden": 1},
        {"cluster": 10},
    ),
    ("sound", offset, {"power": 1}),
    ("sound", obscured, {"error": 50}),
    ("power", seasons, {"hidden": 0, "slope": 0.15}),
    ("power", seasons, {"slope": 0.4}),
    ("power", borders, {"change": 0, "slope": -0.07}),
    ("power", borders, {"slope": 0.2}),
    ("power", resolution, {"correlation": 0, "fine_slope": 0.2}),
    ("power", resolution, {"correlation": 0.5, "fine_slope": 0.3}),
    ("power", resolution, {"slope": 0, "fine_slope": 0.3}),
    ("power", resolution, {"slope": 0, "fine_slope": 0.3, "factor": 8}),
    ("verdicts", rare_habitat, {}),
    ("verdicts", opposed, {}),
]
