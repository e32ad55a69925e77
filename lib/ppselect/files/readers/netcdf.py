"""NetCDF files. They take the same route as the xarray objects that are opened from them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr
from scipy.io import netcdf_file

from ppselect.arrays import Floats
from ppselect.errors import InputError, warn
from ppselect.files.cf.cells import VariableCells
from ppselect.files.cf.variables import variable_layers
from ppselect.files.disk.local import first_bytes
from ppselect.files.rasters.legend import labels_by_code, sidecar_names
from ppselect.files.rasters.stored import StoredCells
from ppselect.files.request import Contents, Request
from ppselect.files.text.labels import text_of
from ppselect.files.text.wording import listed
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer

CLASSIC_STARTS = (b"CDF\x01", b"CDF\x02")
# GDAL and GMT give a lone variable a name that says nothing.
BLANK_NAMES = ("Band1", "z")


class FileCells(StoredCells):
    """xarray opens the file again for each block, and `owner` closes it."""

    def __init__(self, path: Path, grid: Grid, cells: VariableCells, owner: Any) -> None:
        super().__init__(path, grid, north_up=False)
        self.cells, self.markers, self.owner = cells, cells.markers, owner

    def read(self, rows: range, columns: range) -> Floats:
        try:
            return self.cells[rows.start : rows.stop, columns.start : columns.stop]
        finally:
            self.owner.close()


def read(path: Path, request: Request) -> Contents:
    if first_bytes(path, 4) in CLASSIC_STARTS:
        # The NetCDF library fills a cut file with zeros. SciPy notices.
        netcdf_file(path, mmap=True).close()
    groups = xr.open_groups(path, engine="netcdf4", decode_cf=False, cache=False)
    try:
        return _contents(path, groups, request)
    finally:
        for group in groups.values():
            group.close()


def _contents(path: Path, groups: dict[str, Any], request: Request) -> Contents:
    maps = [(group, name) for group in groups.values() for name in _maps_in(group)]
    if request.layer is None:
        maps = [(group, name) for group, name in maps if name == request.key] or maps
    layers: list[Layer] = []
    notes, skipped = [], []
    for group, variable in maps:
        name = text_of(path.stem if len(maps) == 1 and variable in BLANK_NAMES else variable)
        # A group may take its axes from the root.
        axes = {k: v for k, v in groups["/"].variables.items() if k not in group and v.ndim < 2}
        data = group.assign(axes)
        found, remarks = variable_layers(path.name, name, data, variable, request.crs)
        layers += [replace(e, cells=FileCells(path, e.grid, e.cells, group)) for e in found]  # type: ignore[arg-type]
        notes += remarks
        skipped += [name] * (not found)
    if not layers:
        raise InputError(
            f"{path.name} has no variable along the coordinates x and y, or lon and lat. Open it "
            "with xarray, and give the array with its dimensions so named."
        )
    if skipped:
        notes.append(warn(f"{path.name}: left out {listed(skipped)}, not on a grid of x and y."))
    if len(layers) == 1 and (names := sidecar_names(path)):
        layers = [replace(layers[0], categorical=True, labels=labels_by_code(names))]
    return Contents(layers, notes)


def _maps_in(group: Any) -> list[str]:
    """The variables of numbers along two dimensions or more, but for bounds and coordinates."""
    attributes = [each.attrs for each in group.variables.values()]
    keys = "bounds", "climatology", "coordinates"
    helpers = " ".join(str(each.get(key, "")) for each in attributes for key in keys).split()
    return [
        str(name)
        for name, each in group.data_vars.items()
        if each.ndim > 1 and each.dtype.kind in "biuf" and name not in helpers
        if not name.endswith(("bnds", "bounds"))
    ]
