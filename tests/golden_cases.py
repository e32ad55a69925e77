"""Whole fits on seeded synthetic data: each kind of study, likelihood, procedure and form.

The data come from NumPy and SciPy alone, and the fits use only public names, so no change inside
the library can move them. After a change that is meant to alter results, run this file to store
the new ones, and read the difference that git shows.
"""

import json
import warnings
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy.ndimage import gaussian_filter

import ppselect as pp

MASTERS = Path(__file__).with_name("golden")
CASES = {}
SIDE, SHAPE = 10, (30, 40)
EXTENT = (0, SIDE * SHAPE[1], 0, SIDE * SHAPE[0])
Y, X = SIDE * (np.indices(SHAPE) + 0.5)
MONTHS = pd.date_range("2021-01-01", periods=4, freq="MS")


def case(function):
    CASES[function.__name__] = function
    return function


def smooth(rng, width):
    field = gaussian_filter(rng.normal(size=SHAPE), width)
    return (field - field.mean()) / field.std()


def landscape(seed):
    """A generator, five maps from rough to smooth, and a hidden field with clusters and a trend."""
    rng = np.random.default_rng(seed)
    maps = {name: smooth(rng, width) for name, width in zip("abcde", [1, 2, 3, 5, 8], strict=True)}
    return rng, maps, 0.6 * smooth(rng, 1.2) + 0.6 * smooth(rng, 6)


def points(rng, log_intensity, count):
    chances = np.exp(log_intensity).ravel()
    cells = rng.choice(X.size, count, p=chances / chances.sum())
    return np.column_stack([X.flat[cells], Y.flat[cells]]) + SIDE * (rng.random((count, 2)) - 0.5)


def with_values(xy, maps):
    columns, rows = (xy // SIDE).astype(int).T
    values = {name: each[rows, columns] for name, each in maps.items()}
    return pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], **values})


def read(maps, **options):
    return pp.read_covariates(maps, **{"extent": EXTENT} | options)


def on_an_area(seed, clustered=True, **options):
    rng, maps, hidden = landscape(seed)
    xy = points(rng, 0.6 * maps["a"] - 0.4 * maps["c"] + clustered * hidden, 600)
    return pp.fit(xy, read(maps), **options)


PROCEDURES = {
    "area": {},
    "area_without_clusters": {"clustered": False},
    "dantzig": {"method": "dantzig"},
    "products": {"interactions": "all", "squares": ["a"], "unpenalised": ["e"]},
    "hierarchy": {"interactions": "all", "hierarchy": True},
    "thomas": {"clustering": "thomas"},
    "papers_lasso": {"clustering": "none", "quadrature": "berman-turner", "interactions": "all"},
    "papers_dantzig": {"clustering": "none", "method": "dantzig", "dantzig_start": "lasso"},
    "independent_at_a_rate": {"clustering": "none", "curves": ["a"]},
    "mle": {"method": "mle"},
    "mle_independent": {"method": "mle", "clustering": "none"},
    "shrinkage": {"goal": "predict", "curves": "all"},
}
for seed, (name, options) in enumerate(PROCEDURES.items()):
    CASES[name] = lambda seed=seed, options=options: on_an_area(seed, **options)


def forms_maps():
    rng, maps, hidden = landscape(20)
    maps["soil"] = np.digitize(maps.pop("d"), [-0.5, 0.6])
    maps["aspect"] = np.degrees(np.arctan2(smooth(rng, 2), smooth(rng, 2))) % 360
    maps["well"] = np.hypot(X - 130, Y - 170)
    maps["people"] = np.exp(0.5 * maps.pop("e"))
    kinds = {"categorical": ["soil"], "distances": ["well"], "directions": ["aspect"]}
    return rng, maps, hidden, read(maps, densities=["people"], **kinds)


@case
def forms():
    """A hump, levels, a direction and a near effect, with an offset, in a window with a hole."""
    rng, maps, hidden, covariates = forms_maps()
    effects = -0.5 * maps["b"] ** 2 + (maps["soil"] == 2) + 0.6 * np.cos(np.radians(maps["aspect"]))
    effects += 3 * np.exp(-maps["well"] / 20) + np.log(maps["people"]) + 0.5 * hidden
    window = shapely.box(0, 0, 390, 300).difference(shapely.Point(300, 80).buffer(35))
    return pp.fit(
        points(rng, effects, 1200), covariates, window, curves=["a", "b"], offset="people"
    )


@case
def missed_curve():
    rng, maps, hidden = landscape(21)
    return pp.fit(points(rng, -0.8 * maps["b"] ** 2 + 0.5 * hidden, 600), read(maps))


@case
def skewed_maps():
    rng, maps, hidden = landscape(26)
    xy = points(rng, 0.6 * maps["a"] + 0.4 * maps["b"] + 0.5 * hidden, 600)
    return pp.fit(xy, read({name: np.exp(each) for name, each in maps.items()}), log=["b"])


@case
def power_of_the_offset():
    rng, maps, hidden = landscape(27)
    xy = points(rng, 0.6 * maps["a"] + 0.4 * maps["b"] + 0.5 * hidden, 600)
    maps["people"] = np.exp(maps.pop("b"))
    return pp.fit(xy, read(maps, densities=["people"]), offset="people")


@case
def stand_ins():
    rng, maps, hidden = landscape(22)
    maps["twin"], maps["copy"] = maps["a"] + 0.1 * smooth(rng, 1), 2 * maps["b"]
    return pp.fit(points(rng, 0.5 * maps["a"] + hidden, 600), read(maps))


@case
def degrees():
    rng, maps, hidden = landscape(23)
    xy = points(rng, 0.6 * maps["a"] + hidden, 600) / 50 + [10, 50]
    return pp.fit(xy, read(maps, extent=(10, 18, 50, 56), crs=4326))


@case
def two_resolutions():
    rng, maps, hidden = landscape(24)
    xy = points(rng, 0.6 * maps["a"] + 0.5 * maps["c"] + hidden, 600)
    return pp.fit(xy, [read({"a": maps["a"]}), read({"c": maps["c"][::4, ::3]})])


@case
def duplicates():
    rng, maps, hidden = landscape(25)
    xy = points(rng, 0.6 * maps["a"] + 0.5 * hidden, 300)
    return pp.fit(np.repeat(xy, rng.integers(1, 4, len(xy)), axis=0), read(maps))


def cases_and_controls(seed):
    rng, maps, hidden = landscape(seed)
    cases = points(rng, maps["d"] + 0.7 * maps["a"] + 0.7 * hidden, 300)
    return cases, points(rng, maps["d"], 700), maps


@case
def background():
    cases, controls, maps = cases_and_controls(30)
    return pp.fit(cases, read(maps), background=controls)


@case
def tables():
    cases, controls, maps = cases_and_controls(31)
    return pp.fit(with_values(cases, maps), background=with_values(controls, maps))


@case
def tables_without_places():
    *both, maps = cases_and_controls(32)
    cases, controls = (with_values(xy, maps).drop(columns=["x", "y"]) for xy in both)
    return pp.fit(cases, background=controls)


@case
def tables_for_prediction():
    *both, maps = cases_and_controls(33)
    cases, controls = (with_values(xy, maps) for xy in both)
    return pp.fit(cases, background=controls, goal="predict", curves="all")


def streets(rng, log_rate):
    """150 of them with one or two lanes, and points along them."""
    starts = rng.uniform((30, 30), (370, 270), (150, 2))
    ends = starts + rng.uniform(-29, 29, (150, 2))
    lines = geopandas.GeoDataFrame(
        {"lanes": rng.integers(1, 3, 150)},
        geometry=shapely.linestrings(np.stack([starts, ends], 1)),
    )
    owner = np.repeat(np.arange(150), np.ceil(3 * lines.length).astype(int))
    xy = starts[owner] + rng.random((len(owner), 1)) * (ends - starts)[owner]
    by_street = 0.7 * lines["lanes"].to_numpy() + rng.normal(0, 0.3, 150)
    rate = np.exp(with_values(xy, {"rate": log_rate})["rate"].to_numpy() + by_street[owner])
    return lines, xy[rng.random(len(xy)) < 600 * rate / rate.sum()]


@case
def lines():
    rng, maps, hidden = landscape(40)
    network, xy = streets(rng, 0.6 * maps["a"] + 0.5 * hidden)
    return pp.fit(xy, read(maps), network, columns=["a", "b", "c", "lanes"])


def dated(rng, xy, rain):
    """Each point falls in a month with a chance that rises with that month's rain."""
    local = with_values(xy, dict(enumerate(rain))).iloc[:, 2:].to_numpy()
    month = (0.7 * local + rng.gumbel(size=local.shape)).argmax(axis=1)
    return pp.read_points(with_values(xy, {}).assign(date=MONTHS[month]), time="date")


def monthly_rain(rng):
    rain = np.array([smooth(rng, 2) for _ in MONTHS])
    return rain, xr.DataArray(rain, {"time": MONTHS, "y": Y[:, 0], "x": X[0]}, name="rain")


@case
def dates():
    rng, maps, hidden = landscape(41)
    rain, series = monthly_rain(rng)
    xy = points(rng, 0.5 * maps["a"] + hidden + np.log(np.exp(0.7 * rain).sum(axis=0)), 700)
    return pp.fit(dated(rng, xy, rain), [series, read(maps)])


@case
def dates_on_lines():
    rng, maps, hidden = landscape(42)
    rain, series = monthly_rain(rng)
    network, xy = streets(rng, 0.5 * hidden + np.log(np.exp(0.7 * rain).sum(axis=0)))
    return pp.fit(
        dated(rng, xy, rain), [series, read(maps)], network, columns=["rain", "a", "lanes"]
    )


def slides(patients, images, **options):
    """Each has its own maps. The slope of `a` is steeper at the late stage."""
    cells, grids = [], []
    for patient, image in np.ndindex(patients, images):
        rng, maps, hidden = landscape([50, patient, image])
        labels = {"patient": f"p{patient}", "image": image}
        slope = 0.3 + 0.5 * (patient % 2) + 0.1 * np.sin(patient)
        xy = points(rng, slope * maps["a"] + 0.5 * hidden, 150)
        cells.append(with_values(xy, {}).assign(**labels, stage=("early", "late")[patient % 2]))
        centres = np.column_stack([X.ravel(), Y.ravel()])
        grids.append(with_values(centres, {name: maps[name] for name in "abc"}).assign(**labels))
    found = pp.read_points(pd.concat(cells, ignore_index=True), replicates=["patient", "image"])
    return pp.fit(found, pd.concat(grids, ignore_index=True), **options)


CASES["few_replicates"] = lambda: slides(3, 1)
CASES["replicates"] = lambda: slides(8, 2)
CASES["compared_replicates"] = lambda: slides(8, 1, compare="stage")


@case
def replicates_with_a_background():
    rng, images = np.random.default_rng(60), []
    for patient in range(8):
        xy = rng.uniform(0, 300, (400, 2))
        to_tumour = np.linalg.norm(xy[:, None] - xy[:6], axis=2).min(axis=1)
        kinds = np.where(rng.random(400) < 0.5 * np.exp(-to_tumour / 80), "T", "other")
        kinds = np.concatenate([["tumour"] * 6, ["vessel"] * 6, kinds[12:]])
        images.append(with_values(xy, {}).assign(kind=kinds, patient=patient))
    table = pd.concat(images, ignore_index=True)
    kinds = {
        kind: pp.read_points(table, where={"kind": kind}, replicates="patient")
        for kind in table["kind"].unique()
    }
    return pp.fit(kinds.pop("T"), background=kinds.pop("other"), covariates=kinds)


def districts(seed):
    """Squares of 4 × 3 cells, with the cases that lie in each and the means of the maps."""
    rng, maps, hidden = landscape(seed)
    maps["people"] = np.exp(0.5 * maps.pop("e"))
    cases = rng.poisson(maps["people"] * np.exp(0.5 * maps["b"] + 0.4 * hidden))
    cells = pd.DataFrame({name: each.ravel() for name, each in (maps | {"cases": cases}).items()})
    squares = cells.groupby([X.ravel() // 40 * 40, Y.ravel() // 30 * 30])
    table = squares.mean().assign(cases=squares["cases"].sum(), people=squares["people"].sum())
    x, y = np.array(table.index.tolist()).T
    shapes = shapely.box(x, y, x + 40, y + 30)
    table = geopandas.GeoDataFrame(table.reset_index(drop=True), geometry=shapes)
    return pp.read_counts(table, "cases"), read(maps, counts=["people"])


CASES["counts"] = lambda: pp.fit(districts(70)[0], offset="people")
CASES["counts_with_finer_maps"] = lambda: pp.fit(*districts(71), offset="people")


@case
def matched_sets():
    rng, maps, hidden = landscape(72)
    xy = rng.uniform((30, 30), (370, 270), (250, 1, 2)) + rng.uniform(-29, 29, (250, 4, 2))
    table = with_values(xy.reshape(-1, 2), {"log_odds": 0.6 * maps["a"] + hidden})
    utility = table.pop("log_odds").to_numpy().reshape(250, 4) + rng.gumbel(size=(250, 4))
    table = table.assign(used=np.eye(4, dtype=int)[utility.argmax(axis=1)].ravel())
    table["set"] = np.arange(250).repeat(4)
    used, unused = (pp.read_points(table, where={"used": k}, matched="set") for k in (1, 0))
    return pp.fit(used, read(maps), background=unused)


def fitted(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pp.PPSelectWarning)
        return CASES[name]()


def results_of(fit):
    """All that a user reads, as a row of plain values under each key."""

    def plain(value):
        if isinstance(value, float):
            return float(f"{value:.8g}") if np.isfinite(value) else None
        return value

    tables = {"coefficient": fit.table(), "evidence": fit.evidence, "importance": fit.importance()}
    tables["check"] = fit.checks
    rows = {"statistics": fit.statistics, "clustering": fit.clustering}
    for title, table in tables.items():
        rows |= {f"{title} {name}": row for name, row in table.to_dict("index").items()}
    rows |= {f"warning {k}": {"text": str(text)} for k, text in enumerate(fit.warnings, start=1)}
    return {key: {name: plain(value) for name, value in row.items()} for key, row in rows.items()}


if __name__ == "__main__":
    for name in CASES:
        rows = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in results_of(fitted(name)).items()]
        (MASTERS / f"{name}.json").write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")
