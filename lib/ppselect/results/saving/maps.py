"""The maps of a saved fit."""

from typing import Any

import numpy as np
import shapely.geometry

from ppselect.arrays import Floats
from ppselect.clustering.field.surface import Unexplained
from ppselect.geometry.stack import Stack, Table
from ppselect.geometry.window import Window
from ppselect.results.intensity import INTENSITY
from ppselect.results.saving.packing import floats, pack, unpack
from ppselect.results.saving.schema import GRID
from ppselect.study.observations import Pieces


def cells_entry(cells: Stack) -> dict[str, Any]:
    """The `gaps` are the rows whose cell has data in only some of its pieces, and their areas."""
    whole = cells.window.cell_areas(cells.grid).ravel()[cells.cells]
    rows = np.flatnonzero(np.abs(cells.areas - whole) > 1e-9 * cells.grid.cell_area)
    intensity = pack(cells.as_map(cells.values[INTENSITY]))
    return {"intensity": intensity, "gaps": [rows, cells.areas[rows]]}


def cells_from(document: dict[str, Any]) -> Stack:
    grid, stored = GRID.read(document["grid"]), document["intensity"]
    window = Window(shapely.geometry.shape(document["window"]), document["crs"])
    intensity = floats(stored, grid.size) if document["format"] == 1 else unpack(stored, grid.size)
    cells = np.flatnonzero(~np.isnan(intensity))
    areas, (rows, partial) = window.cell_areas(grid).ravel()[cells], document["gaps"]
    areas[np.array(rows, dtype=int)] = partial
    return Stack({INTENSITY: intensity[cells]}, {}, grid, window, cells, areas)


def pieces_entry(pieces: Pieces) -> dict[str, Any]:
    return {
        "lines": pieces.owners.tolist(),
        "ends": pack(pieces.segments),
        "lengths": pack(pieces.lengths),
        "intensity": pack(pieces.table.values[INTENSITY]),
    }


def pieces_from(entry: dict[str, Any]) -> Pieces:
    owners = np.array(entry["lines"], dtype=int)
    lengths, intensity = (unpack(entry[name], len(owners)) for name in ("lengths", "intensity"))
    segments = unpack(entry["ends"], 4 * len(owners)).reshape(-1, 2, 2)
    return Pieces(segments, owners, lengths, Table({INTENSITY: intensity}, {}))


def suitability_entry(plain: Stack | Pieces | None) -> dict[str, Any] | None:
    if isinstance(plain, Pieces):
        return pieces_entry(plain)
    return None if plain is None else cells_entry(plain)


def suitability_from(document: dict[str, Any]) -> Stack | Pieces | None:
    if entry := document.get("suitability"):
        return pieces_from(entry) if document["pieces"] else cells_from(document | entry)
    return None


def sites_from(document: dict[str, Any]) -> Floats | None:
    if not (text := document.get("at_sites")):
        return None
    count = len(document["points"]) + int(document["statistics"]["background"])
    return unpack(text, 2 * count).reshape(2, count)


def unexplained_from(entry: dict[str, Any]) -> Unexplained:
    grid = GRID.read(entry["grid"])
    maps = (unpack(entry[name], grid.size).reshape(grid.shape) for name in ("broad", "whole"))
    return Unexplained(grid, *maps)
