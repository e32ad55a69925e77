"""Signs in the points of a design that the user did not state."""

import re
from collections import Counter

import numpy as np
from scipy.spatial import KDTree

from ppselect.arrays import Bools, Floats, Ints
from ppselect.design.curves import some_rows
from ppselect.design.terms import Terms
from ppselect.errors import MinorWarning
from ppselect.files.text.labels import labels_of
from ppselect.geometry.maps import Covariates
from ppselect.geometry.points import Points
from ppselect.study.checks.precision import pile_notes
from ppselect.study.observations import Observations
from ppselect.study.replicates import Replicates

NEIGHBOURS, FEWEST_IN_LINE, MOST_PLACES = 4, 12, 5000
# A place is in line if it lies between two of its neighbours, to within this angle in radians. Of
# independent points 1% do, and a pattern is suspect past this share.
STRAIGHT, IN_LINE = 0.005, 0.05
TYPE_NAME = re.compile(
    r"(.*[ _.])?(type|kind|class|category|cause|sp|species|taxon|marks?|status|disease|diagnosis"
    r"|offen[cs]e|phenotype)",
    re.IGNORECASE,
)
MOST_TYPES, BLOCKS_ACROSS = 6, 6
# In a covariate's standard deviations, and in standard errors.
LEAST_DIFFERENCE, CLEAR = 0.5, 4
DATE_NAME = re.compile(
    r"(.*[ _.])?(event|acq|obs|onset|start)?(date|time|datetime|timestamp|day|month|year|yr)"
    r"([ _.].*)?",
    re.IGNORECASE,
)
DATED_MAP = re.compile(r"(?<!\d)(19|20)\d\d([-_.]?\d\d?){0,2}(?!\d)")
REPLICATE_NAME = re.compile(
    r"(image|img|slide|roi|fov|sample|section|core|specimen|scene|plot|stand|patient|donor|subject"
    r"|animal|replicate)[ _.]?(id|no|nr|nb|num|number|name)?",
    re.IGNORECASE,
)
FEWEST_MAPS, FEWEST_IN_REPLICATE = 3, 10


def undated_notes(points: Points, maps: Covariates | None) -> list[str]:
    """For a fit in which no map changes with the points' dates."""
    kinds = Counter(layer.series or DATED_MAP.sub("{year}", n) for n, layer in (maps or {}).items())
    (name, count), *_ = kinds.most_common(1) or [("", 0)]
    is_series = bool(maps and name in maps.series)
    pattern = "one pattern of file names, such as 'rain_{year}-{month}.tif'"
    if points.dates is not None:
        note = "No map changes with time, so the points' dates are not used."
        if count < FEWEST_MAPS:
            return [MinorWarning(note)]
        return [f"{note} If the {count} maps {name!r} are one covariate, give them as {pattern}."]
    if count < FEWEST_MAPS - is_series or not (columns := _columns(points, DATE_NAME)):
        return []
    return [
        f"The {count} maps of {name!r} are fitted as separate covariates, so every point meets "
        f"them all. For each to meet only the map of its own {columns[0]!r}, give "
        f"time={columns[0]!r} (--time)" + ("." if is_series else f", and the maps as {pattern}.")
    ]


def unstated_design_notes(data: Observations, terms: Terms) -> list[str]:
    """Of what the points' places show, and the user did not state."""
    if not data.is_located or data.quadrature.has_counts:
        return []
    notes = [] if data.points.tally or data.groups.places is not None else pile_notes(data.xy)
    notes += _street_notes(data) + _mixed_type_notes(data, terms)
    notes += [] if isinstance(data.domain, Replicates) else _overlaid_notes(data)
    return notes + ([] if data.groups.strata is not None else _revisit_notes(data))


def _overlaid_notes(data: Observations) -> list[str]:
    """Where a column names plots or slides, and the two fullest lie on top of each other."""
    for column in _columns(data.points, REPLICATE_NAME) if not data.crs else ():
        labels = labels_of(data.points.table.frame[column].astype(str))
        sizes = labels[labels != ""].value_counts()
        if len(sizes) < 2 or sizes.iloc[1] < FEWEST_IN_REPLICATE:
            continue
        first, second = (data.xy[labels == label] for label in sizes.index[:2])
        is_inside = ((second >= first.min(axis=0)) & (second <= first.max(axis=0))).all(axis=1)
        if is_inside.mean() > 0.5:
            return [
                f"The points of {len(sizes)} values of {column!r} are laid over each other, as one "
                f"pattern. If each has its own coordinates and maps, give replicates={column!r} "
                "(--replicates)."
            ]
    return []


def _revisit_notes(data: Observations) -> list[str]:
    """Where the records repeat at sites that the background lists only once."""
    if data.sites is None or data.points.tally:
        return []
    records, sites = (xy @ (1, 1j) for xy in np.split(data.quadrature.xy, [len(data.xy)]))
    places, is_once = np.unique(records), len(np.unique(sites)) == len(sites)
    if not is_once or len(places) > 0.9 * len(records) or np.isin(places, sites).mean() < 0.5:
        return []
    return [
        f"The {len(records)} points lie at {len(places)} places, but the background lists each "
        "place once. If the repeats are revisits, whatever draws visitors passes for an effect. "
        "Give a background with a row for each visit, or for each record of the other species."
    ]


def _columns(points: Points, name: re.Pattern[str]) -> list[str]:
    names = points.table.attributes if points.table else []
    return [each for each in names if name.fullmatch(each) and names.count(each) == 1]


def _street_notes(data: Observations) -> list[str]:
    if data.area is None:
        return []
    places = np.unique(data.xy, axis=0)
    share = _share_in_line(places) if len(places) > FEWEST_IN_LINE else 0
    if share < max(IN_LINE, FEWEST_IN_LINE / len(places)):
        return []
    return [
        f"{share:.0%} of the points lie exactly in line with their neighbours, where chance gives "
        "1%. If they are confined to streets or transects, a map that follows those passes for an "
        "effect: give the lines as the window, or sites along them as a background. If they were "
        "rounded, and repeats were then moved apart in a row, read the maps as coarsely as that."
    ]


def _share_in_line(places: Floats) -> float:
    # Rounding puts places in line too, so it is undone.
    gaps = [np.diff(np.unique(axis)) for axis in places.T]
    steps = np.array([each.min() if len(each) else 0 for each in gaps])
    places = places + steps * np.random.default_rng(0).uniform(-0.5, 0.5, places.shape)
    some = places[some_rows(len(places), MOST_PLACES)]
    offsets = places[KDTree(places).query(some, 1 + NEIGHBOURS)[1][:, 1:]] - some[:, None]
    angles = np.arctan2(offsets[..., 1], offsets[..., 0])
    bends = np.abs(np.abs(angles[:, None] - angles[..., None]) - np.pi)
    return float(np.mean(bends.min(axis=(1, 2)) < STRAIGHT))


def _mixed_type_notes(data: Observations, terms: Terms) -> list[str]:
    """Where a column names types of point, and the commonest lie at different values."""
    columns = _columns(data.points, TYPE_NAME)
    plane = data.plane
    across = BLOCKS_ACROSS * (plane - plane.min(axis=0)) // (1.001 * np.ptp(plane, axis=0) + 1e-300)
    blocks = (across @ (1, BLOCKS_ACROSS)).astype(int)
    for column in (name for name in columns if name not in terms.covariates):
        labels = labels_of(data.points.table.frame[column].astype(str))
        types = [each for each in labels.value_counts().index[:MOST_TYPES] if each]
        for name in terms.amounts if len(types) > 1 else ():
            values = data.table.values[name]
            values = values[data.point_rows] / (values.std() or 1)
            for other in types[1:]:
                pair = [(labels == each).to_numpy() for each in (types[0], other)]
                if difference := _clear_difference(values, pair, blocks):
                    higher, lower = (types[0], other)[:: 1 if difference > 0 else -1]
                    return [
                        f"The types in the column {column!r} were pooled, and they differ: "
                        f"{higher!r} lies at higher {name!r} than {lower!r}, by "
                        f"{abs(difference):.1f} standard deviations. Their effects may cancel. Fit "
                        f"each alone, with where={{{column!r}: ...}}, or `by` in a study file."
                    ]
    return []


def _clear_difference(values: Floats, pair: list[Bools], blocks: Ints) -> float:
    """Of two types' means, or zero. Its error takes square blocks as independent."""
    means = [values[is_type].mean() for is_type in pair]
    first, second = (
        is_type * (values - mean) / is_type.sum() for is_type, mean in zip(pair, means, strict=True)
    )
    error = np.linalg.norm(np.bincount(blocks, first - second))
    difference = float(means[0] - means[1])
    is_spread = all(len(np.unique(blocks[is_type])) >= BLOCKS_ACROSS for is_type in pair)
    return difference * (is_spread and abs(difference) > max(LEAST_DIFFERENCE, CLEAR * error))
