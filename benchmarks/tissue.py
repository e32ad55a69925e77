"""Placebo maps and shuffled donors on real slides, beside a fit that takes cells as independent.

The points are the cells of one immune type, in turn, and the background is all cells.

placebo: 12 synthetic maps, new in each image. Two are planted by thinning, with slopes of ±0.5.
sources: the distance to 15 random places in each image. Thinning plants a slope of −0.15 on it.
shuffled: the distances to five other types, with the donors dealt to two groups at random.
"""

import argparse
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from trials import add_options, run, scored

import ppselect as pp
from ppselect.simulation.placebos import CLIP, SCALES

IDS = ["case", "imageID"]
TYPES = ["Tc", "Th", "macrophage", "neutrophil"]
OTHERS = ["alpha", "endothelial", "stromal", "ductal", "acinar"]
SLOPES = {"map 0": 0.5, "map 6": -0.5}
SIDE, SOURCES, SOURCE_SLOPE = 64, 15, -0.15


def fields(count: int, scale: float, generator: np.random.Generator) -> np.ndarray:
    """Of unit variance and Matérn smoothness 3/2, from a torus twice as wide as the image."""
    waves = 2 * np.pi * np.fft.fftfreq(2 * SIDE, 1 / SIDE)
    amplitude = (1 + scale**2 * (waves[:, None] ** 2 + waves**2)) ** -1.25
    noise = np.fft.rfft2(generator.standard_normal((count, 2 * SIDE, 2 * SIDE), np.float32))
    torus = np.fft.irfft2(noise * amplitude[:, : SIDE + 1] / np.sqrt(np.mean(amplitude**2)))
    return torus[:, :SIDE, :SIDE]


def placebo(cells: pd.DataFrame, kind: str, generator: np.random.Generator):
    images = cells.groupby(IDS)
    column, row = (SIDE * cells[a] // (images[a].transform("max") + 1) for a in "xy")
    maps = {
        f"map {j}": fields(images.ngroups, scale, generator)[images.ngroup(), row, column]
        for j, scale in enumerate(np.repeat(SCALES, 3))
    }
    table = cells.join(pd.DataFrame(maps).clip(-CLIP, CLIP))
    own = table[table["cellType"] == kind]
    kept = generator.random(len(own)) < np.exp(own[[*SLOPES]] @ [*SLOPES.values()] - CLIP)
    sites = pp.read_points(table, replicates=IDS)

    def fit(rows: pd.DataFrame, **options) -> pp.Fit:
        points = pp.read_points(rows, replicates=IDS)
        return pp.fit(points, background=sites, columns=list(maps), **options)

    return scored(fit, own, own[kept], SLOPES)


def sources(cells: pd.DataFrame, kind: str, generator: np.random.Generator):
    images, distances, places = cells.groupby(IDS), pd.Series(0.0, cells.index), []
    for labels, image in images:
        xy = generator.uniform(image[["x", "y"]].min(), image[["x", "y"]].max(), (SOURCES, 2))
        distances[image.index] = KDTree(xy).query(image[["x", "y"]])[0]
        places.append(
            pd.DataFrame(xy, columns=["x", "y"]).assign(**dict(zip(IDS, labels, strict=True)))
        )
    is_own = cells["cellType"] == kind
    is_kept = generator.random(len(cells)) < np.exp(SOURCE_SLOPE * distances / distances.std())
    maps = {"source": pp.read_points(pd.concat(places, ignore_index=True), replicates=IDS)}
    sites = pp.read_points(cells[~is_own], replicates=IDS)

    def fit(rows: pd.DataFrame, **options) -> pp.Fit:
        return pp.fit(pp.read_points(rows, replicates=IDS), maps, background=sites, **options)

    return scored(fit, cells[is_own], cells[is_own & is_kept], ["source"])


def shuffled(cells: pd.DataFrame, kind: str, generator: np.random.Generator):
    donors = generator.permutation(cells["case"].unique())
    table = cells.assign(group=np.where(cells["case"].isin(donors[::2]), "a", "b"))
    points = pp.read_points(table, where={"cellType": kind}, replicates=IDS)
    given = {"columns": OTHERS, "distances": OTHERS, "compare": "group"}

    def score(clustering: str) -> dict:
        sites = pp.read_points(table, replicates=IDS)
        evidence = pp.fit(points, background=sites, clustering=clustering, **given).evidence
        differs = evidence["selected"].filter(like=":group")
        effects = (evidence.loc[OTHERS, "verdict"] == "effect").sum()
        return {"any": 100 * differs.any(), "selected": differs.sum(), "effects": effects}

    return score


def with_distances(image: pd.DataFrame) -> pd.DataFrame:
    """To the nearest other cell of each type."""
    for kind in OTHERS:
        is_own = (image["cellType"] == kind).to_numpy()
        first, second = KDTree(image.loc[is_own, ["x", "y"]]).query(image[["x", "y"]], 2)[0].T
        image = image.assign(**{kind: np.where(is_own, second, first)})
    return image


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    tests = {test.__name__: test for test in (placebo, sources, shuffled)}
    parser.add_argument("test", choices=tests)
    parser.add_argument("cells", type=Path, help="with case, imageID, x, y and cellType")
    arguments = add_options(parser).parse_args()
    cells, kinds = pd.read_csv(arguments.cells), cycle(TYPES)
    if arguments.test == "shuffled":
        cells = pd.concat(with_distances(image) for _, image in cells.groupby(IDS))
    test = tests[arguments.test]
    run(lambda generator: test(cells, next(kinds), generator), arguments)
