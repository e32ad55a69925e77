"""How each kind of study's fitted places are saved: a function to write, and one to read."""

from dataclasses import replace
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ppselect.geometry.maps import Layer
from ppselect.geometry.stack import Stack, Table
from ppselect.geometry.window import Window
from ppselect.results.fitted import FittedModel
from ppselect.results.saving.packing import floats, pack, unpack
from ppselect.results.saving.schema import GRID
from ppselect.study.area import Area
from ppselect.study.domain import INTENSITY, Domain
from ppselect.study.lines import Lines
from ppselect.study.places import Places
from ppselect.study.replicates import FittedReplicates, PooledReplicates, Sketch
from ppselect.study.sites import Sites

Document = dict[str, Any]
# A file has all of these keys, and those of the other kinds are null.
KEYS = "window grid intensity gaps pieces suitability at_sites replicates places"


def domain_entries(fitted: FittedModel) -> Document:
    """The keys of the `domain`, the `suitability` and the `unit_slopes`."""
    plain = fitted.suitability if fitted.options["offset"] else None
    return dict.fromkeys(KEYS.split()) | _entries(fitted.domain, plain, fitted)


def domains_from(document: Document) -> tuple[Domain, Domain | None]:
    """The domain and the suitability."""
    readers = {
        "grid": _area_from,
        "pieces": _lines_from,
        "replicates": _replicates_from,
        "places": _places_from,
    }
    read = next((readers[key] for key in readers if document[key]), _sites_from)
    domain, plain = read(document)
    return domain, plain if document["options"]["offset"] else domain


@singledispatch
def _entries(domain: Domain, plain: Any, fitted: FittedModel) -> Document:
    raise NotImplementedError(f"{type(domain).__name__} has no saved form.")


@_entries.register
def _area_entries(domain: Area, plain: Area | None, fitted: FittedModel) -> Document:
    return {
        "window": shapely.geometry.mapping(domain.window.shape),
        "grid": GRID.entry(domain.grid),
        "suitability": plain and _cells_entry(plain.cells),
    } | _cells_entry(domain.cells)


def _area_from(document: Document) -> tuple[Domain, Domain | None]:
    plain = document["suitability"]
    return Area(_cells_from(document)), plain and Area(_cells_from(document | plain))


def _cells_entry(cells: Stack) -> Document:
    """The `gaps` are the rows whose cell has data in only some of its pieces, and their areas."""
    whole = cells.window.cell_areas(cells.grid).ravel()[cells.cells]
    rows = np.flatnonzero(np.abs(cells.areas - whole) > 1e-9 * cells.grid.cell_area)
    intensity = pack(cells.as_map(cells.values[INTENSITY]))
    return {"intensity": intensity, "gaps": [rows, cells.areas[rows]]}


def _cells_from(document: Document) -> Stack:
    grid, stored = GRID.read(document["grid"]), document["intensity"]
    window = Window(shapely.geometry.shape(document["window"]), document["crs"])
    intensity = floats(stored, grid.size) if document["format"] == 1 else unpack(stored, grid.size)
    cells = np.flatnonzero(~np.isnan(intensity))
    areas, (rows, partial) = window.cell_areas(grid).ravel()[cells], document["gaps"]
    areas[np.array(rows, dtype=int)] = partial
    return Stack({INTENSITY: intensity[cells]}, {}, grid, window, cells, areas)


@_entries.register
def _lines_entries(domain: Lines, plain: Lines | None, fitted: FittedModel) -> Document:
    return {"pieces": _pieces_entry(domain), "suitability": plain and _pieces_entry(plain)}


def _lines_from(document: Document) -> tuple[Domain, Domain | None]:
    plain = document["suitability"]
    return _pieces_from(document["pieces"]), plain and _pieces_from(plain)


def _pieces_entry(pieces: Lines) -> Document:
    return {
        "lines": pieces.owners.tolist(),
        "ends": pack(pieces.segments),
        "lengths": pack(pieces.lengths),
        "intensity": pack(pieces.table.values[INTENSITY]),
    }


def _pieces_from(entry: Document) -> Lines:
    owners = np.array(entry["lines"], dtype=int)
    lengths, intensity = (unpack(entry[name], len(owners)) for name in ("lengths", "intensity"))
    segments = unpack(entry["ends"], 4 * len(owners)).reshape(-1, 2, 2)
    return Lines(segments, owners, lengths, Table({INTENSITY: intensity}, {}))


@_entries.register
def _places_entries(domain: Places, plain: Places | None, fitted: FittedModel) -> Document:
    shapes = None if domain.shapes is None else shapely.to_wkb(domain.shapes, hex=True).tolist()
    entry = {"table": domain.table.to_dict("list"), "xy": domain.xy, "shapes": shapes}
    return {
        "places": entry | {"has_maps": domain.has_maps},
        "suitability": plain and plain.table[INTENSITY].to_numpy(),
    }


def _places_from(document: Document) -> tuple[Domain, Domain | None]:
    entry, plain = document["places"], document["suitability"]
    xy = None if entry["xy"] is None else floats(entry["xy"], -1, 2)
    shapes = None if entry["shapes"] is None else shapely.from_wkb(entry["shapes"])
    places = Places(pd.DataFrame(entry["table"]), xy, shapes, entry["has_maps"])
    rates = {"exposure": 1.0, INTENSITY: plain}
    return places, plain and replace(places, table=places.table.assign(**rates))


@_entries.register
def _sites_entries(domain: Sites, plain: Sites | None, fitted: FittedModel) -> Document:
    tables = [each.table.values[INTENSITY] for each in (domain, plain or domain) if each.table]
    return {"at_sites": pack(np.array(tables)) if tables else None}


def _sites_from(document: Document) -> tuple[Domain, Domain | None]:
    if not document["at_sites"]:
        return Sites(None), Sites(None)
    count = len(document["points"]) + int(document["statistics"]["background"])
    both = unpack(document["at_sites"], 2 * count).reshape(2, count)
    return Sites(Table({INTENSITY: both[0]}, {})), Sites(Table({INTENSITY: both[1]}, {}))


@_entries.register
def _replicates_entries(domain: FittedReplicates, plain: Any, fitted: FittedModel) -> Document:
    maps = [
        {
            "name": each.name,
            "points": each.xy,
            "grid": each.layer and GRID.entry(each.layer.grid),
            "intensity": each.layer and pack(each.layer.values),
        }
        for each in domain.sketches
    ]
    entry = {"counts": domain.counts, "depth": domain.depth, "is_pooled": domain.is_pooled}
    return {"replicates": entry | {"slopes": fitted.replicates[1].to_dict("list"), "maps": maps}}


def _replicates_from(document: Document) -> tuple[Domain, Domain | None]:
    entry = document["replicates"]
    sketches = tuple(map(_sketch, entry["maps"]))
    kind = PooledReplicates if entry["is_pooled"] else FittedReplicates
    domain = kind(entry["counts"], entry["depth"], sketches)
    return domain, domain


def _sketch(entry: Document) -> Sketch:
    layer = None
    if entry["grid"]:
        grid = GRID.read(entry["grid"])
        layer = Layer(INTENSITY, grid, unpack(entry["intensity"], grid.size).reshape(grid.shape))
    return Sketch(entry["name"], np.array(entry["points"], dtype=float), layer)
