"""ESRI ASCII grids. Not read through GDAL, which takes NA and any other word for zero."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ppselect.arrays import Floats
from ppselect.coordinates.systems import crs_text
from ppselect.errors import InputError
from ppselect.files.disk.local import beside, first_bytes
from ppselect.files.rasters.no_data import blank_no_data
from ppselect.files.rasters.stored import StoredCells
from ppselect.files.request import Contents, Request
from ppselect.files.text.decoding import marked_encoding, read_text
from ppselect.files.text.labels import text_of
from ppselect.files.text.numerals import parse_numbers
from ppselect.files.text.wording import listed
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer

KEYS = {"ncols", "nrows", "cellsize", "dx", "dy", "nodata_value"} | {
    f"{axis}ll{place}" for axis in "xy" for place in ("corner", "center")
}


class AsciiCells(StoredCells):
    def __init__(self, path: Path, header: dict[str, str]) -> None:
        super().__init__(path, _grid(path.name, header), north_up=True)
        self.header_lines = len(header)
        self.no_data = header.get("nodata_value", "NA").replace(",", ".")

    def read(self, rows: range, columns: range) -> Floats:
        values = np.empty((len(rows), len(columns)))
        no_data = parse_numbers([self.no_data], ".")[0][0]
        for index, line in enumerate(islice(self._rows(), rows.start, rows.stop)):
            values[index] = self._parse(line, rows[index], columns)
        values[values == no_data] = np.nan
        return blank_no_data(values)

    def require_whole(self) -> None:
        count, last = 0, ""
        for line in self._rows():
            count, last = count + 1, line
        if count != self.grid.ny or len(last.split()) != self.grid.nx:
            raise self._miscounted()

    def _rows(self) -> Iterator[str]:
        """One text for each row of cells, even if the file wraps its lines elsewhere."""
        lines = islice(_lines(self.path), self.header_lines, None)
        first = next(lines, "")
        if len(first.split()) == self.grid.nx:
            yield from chain([first], lines)
        else:
            words = chain.from_iterable(map(str.split, chain([first], lines)))
            while row := " ".join(islice(words, self.grid.nx)):
                yield row

    def _parse(self, line: str, row: int, columns: range) -> Floats:
        words = line.replace(",", ".").split()
        if len(words) != self.grid.nx:
            raise self._miscounted()
        words = words[columns.start : columns.stop]
        words = ["" if word == self.no_data else word for word in words]
        values, is_word = parse_numbers(words, ".")
        if is_word.any():
            raise InputError(
                f"{self.path.name}, row {row + 1} of the cells: "
                f"{listed([words[is_word.argmax()]])} is not a number. Correct it, or write NA."
            )
        return values

    def _miscounted(self) -> InputError:
        return InputError(
            f"{self.path.name} does not hold the {self.grid.ny} rows of {self.grid.nx} values that "
            "its header states. Correct the header, or export the file again if it is cut off."
        )


def read(path: Path, request: Request) -> Contents:
    cells = AsciiCells(path, _header(path))
    cells.require_whole()
    layer = Layer(text_of(path.stem), cells.grid, cells, _projection(path))
    if beside(path, "{name}.aux.xml"):
        from ppselect.files.rasters.legend import labels_by_code, sidecar_names

        if names := sidecar_names(path):
            layer = replace(layer, categorical=True, labels=labels_by_code(names))
    return Contents([layer])


def _lines(path: Path) -> Iterator[str]:
    encoding = marked_encoding(first_bytes(path, 16)) or "utf-8"
    with path.open(encoding=encoding, errors="replace") as file:
        yield from (line for line in file if line.strip("\x1a \t\n"))


def _header(path: Path) -> dict[str, str]:
    header = {}
    for line in _lines(path):
        key, *value = line.split(maxsplit=1) or [""]
        if key.lower() not in KEYS:
            break
        header[key.lower()] = "".join(value).strip()
    return header


def _grid(name: str, header: dict[str, str]) -> Grid:
    def number(*keys: str) -> float:
        key = next((key for key in keys if key in header), None)
        if key is None:
            raise InputError(f"{name} has no {keys[0]} line. Export it as an ESRI ASCII grid.")
        return float(header[key].replace(",", "."))

    nx, ny = int(number("ncols")), int(number("nrows"))
    dx, dy = number("cellsize", "dx"), number("cellsize", "dy")
    x0 = number("xllcorner", "xllcenter") - (0 if "xllcorner" in header else dx / 2)
    y0 = number("yllcorner", "yllcenter") - (0 if "yllcorner" in header else dy / 2)
    if not (min(nx, ny, dx, dy) > 0 and np.isfinite([x0, y0, dx, dy]).all()):
        raise InputError(f"{name} states a grid with no cells. Correct its header.")
    return Grid(x0, y0, dx, dy, nx, ny)


def _projection(path: Path) -> str | None:
    prj = next(iter(beside(path, "{stem}.prj")), None)
    if prj is None or not prj.stat().st_size:
        return None
    text = read_text(prj).strip()
    try:
        return crs_text(_arcinfo_crs(text) if text.lower().startswith("projection") else text)
    except InputError as error:
        raise InputError(
            f"{prj.name} does not hold a known CRS. Remove it, and declare the CRS with crs=."
        ) from error


def _arcinfo_crs(text: str) -> object:
    """Only GDAL knows ArcInfo's keywords, and it reads them only beside a grid."""
    from ppselect.files.rasters.opening import open_raster

    with tempfile.TemporaryDirectory() as folder:
        stub = Path(folder, "stub.asc")
        stub.write_text("ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n")
        stub.with_suffix(".prj").write_text(text + "\n", encoding="utf-8")
        with open_raster(stub, "AAIGrid") as raster:
            # What GDAL cannot make out is handed on, to be refused.
            return raster.crs if raster.crs and crs_text(raster.crs) else text
