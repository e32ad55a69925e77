"""R files: data frames, and spatstat's patterns, windows and images."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata
import shapely

from ppselect.errors import InputError
from ppselect.files.disk.local import reading
from ppselect.files.rasters.arrays import array_layer, blank_no_data
from ppselect.files.request import Contents, Request
from ppselect.files.tables.table import Table
from ppselect.files.text.labels import text_of
from ppselect.files.text.wording import listed
from ppselect.files.vectors.features import Features
from ppselect.files.vectors.polygons import nest_rings, outline_mask
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer
from ppselect.geometry.window import Window


@dataclass(frozen=True)
class Factor:
    """Codes from 0 in any shape, with -1 for NA."""

    codes: Any
    levels: tuple[str, ...]


@dataclass(frozen=True)
class Owin:
    fields: Mapping[str, Any]

    def shape(self, name: str) -> shapely.Geometry:
        if "bdry" in self.fields:
            rings = self.fields["bdry"]
            rings = rings.values() if isinstance(rings, Mapping) else rings
            return nest_rings(name, [np.column_stack([ring["x"], ring["y"]]) for ring in rings])
        if "m" in self.fields:
            return outline_mask(name, np.asarray(self.fields["m"], bool), _grid(self.fields))
        return Window.rectangle(_bounds(self.fields)).shape


@dataclass(frozen=True)
class Ppp:
    fields: Mapping[str, Any]

    def shape(self, name: str) -> shapely.Geometry:
        return self.fields["window"].shape(name)

    def table(self, name: str) -> Table:
        xy = np.column_stack([self.fields["x"], self.fields["y"]]).astype(float)
        marks = self.fields.get("marks")
        if not isinstance(marks, pd.DataFrame):
            marks = _data_frame({"marks": marks}, {}).reindex(range(1, len(xy) + 1))
        return replace(Table.from_locations(name, xy, marks), window=Window(self.shape(name)))


@dataclass(frozen=True)
class Im:
    fields: Mapping[str, Any]

    def layer(self, name: str) -> Layer:
        grid, values = _grid(self.fields), self.fields["v"]
        if isinstance(values, Factor):
            codes = np.where(values.codes < 0, np.nan, values.codes).reshape(grid.shape, order="F")
            return Layer(name, grid, blank_no_data(codes), categorical=True, labels=values.levels)
        return array_layer(name, values, grid.bounds)


class DataConverter(rdata.conversion.SimpleConverter):
    """Skips the functions that a saved workspace holds, on which rdata fails."""

    def _convert_next(self, data: Any) -> Any:
        is_object = isinstance(data, rdata.parser.RObject)
        if is_object and data.info.type == rdata.parser.RObjectType.CLO:
            return None
        return super()._convert_next(data)


def read(path: Path, request: Request) -> Contents:
    objects = read_objects(path, request.encoding)
    frames = {name: value for name, value in objects.items() if isinstance(value, pd.DataFrame)}
    located = {name: value for name, value in frames.items() if request.axes.pairs(list(value))}
    if request.role == "a window":
        shapes = np.array([_window(path, objects, request.layer)])
        return Contents([Features(path.name, shapes, pd.DataFrame(index=[0]))])
    if request.role == "points":
        patterns = {name: value for name, value in objects.items() if isinstance(value, Ppp)}
        usual = (patterns or located) and request.layer is None
        fitting = patterns | (located if usual else frames)
        chosen = choose_object(path, fitting, request.layer, "data frame or spatstat point pattern")
        if isinstance(chosen, Ppp):
            return Contents([chosen.table(path.name)])
    elif images := {key: value for key, value in objects.items() if isinstance(value, Im)}:
        short = [key.rpartition("$")[2] for key in images]
        names = [m if short.count(m) == 1 else key for m, key in zip(short, images, strict=True)]
        return Contents(list(map(Im.layer, images.values(), names)))
    elif len(located) == 1:
        (chosen,) = located.values()
    else:
        raise InputError(
            f"{path.name} holds {listed(objects, most=5)}. Save spatstat images, "
            "or one data frame with the columns x and y."
        )
    return Contents([Table.from_frame(path.name, chosen, request.axes, request.decimal)])


def _window(path: Path, objects: Mapping[str, Any], layer: str | None) -> shapely.Geometry:
    fitting = {name: value for name, value in objects.items() if isinstance(value, Owin | Ppp)}
    if layer is None:
        shapes = {value.shape(path.name) for value in fitting.values()}
        if len(shapes) == 1:
            return shapes.pop()
    return choose_object(path, fitting, layer, "spatstat window or pattern").shape(path.name)


def read_objects(path: Path, encoding: str | None = None) -> dict[str, Any]:
    """The file's objects by name. Members of lists are named as in R: `list$member`."""
    with reading(path.name, "an R file"), warnings.catch_warnings():
        # rdata warns of every class that it has no constructor for.
        warnings.simplefilter("ignore")
        parsed = rdata.parser.parse_file(path)
        stated = encoding or parsed.extra.encoding or "utf-8"
        try:
            content = DataConverter(CONSTRUCTORS, default_encoding=stated).convert(parsed)
        except UnicodeError:
            # Before R 3.5 a file did not state its encoding.
            content = DataConverter(CONSTRUCTORS, default_encoding="latin-1").convert(parsed)
    return dict(_members("" if isinstance(content, dict) else path.stem, content))


def choose_object(path: Path, fitting: Mapping[str, Any], layer: str | None, what: str) -> Any:
    if not fitting:
        raise InputError(f"{path.name} holds no {what}. Save one with save() or saveRDS().")
    if layer is None and len(fitting) == 1:
        return next(iter(fitting.values()))
    if layer not in fitting:
        raise InputError(f"{path.name} holds {listed(fitting)}. Choose one with layer=.")
    return fitting[str(layer)]


def _members(name: str, content: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(content, dict):
        for key, member in content.items():
            yield from _members(f"{name}${key}" if name else str(key), member)
    elif isinstance(content, list):
        for number, member in enumerate(content, start=1):
            yield from _members(f"{name}_{number}", member)
    else:
        yield name, content


def _bounds(fields: Mapping[str, Any]) -> tuple[float, float, float, float]:
    xmin, xmax, ymin, ymax = map(float, (*fields["xrange"], *fields["yrange"]))
    return xmin, xmax, ymin, ymax


def _grid(fields: Mapping[str, Any]) -> Grid:
    ny, nx = map(int, fields["dim"])
    return Grid.covering(_bounds(fields), nx, ny)


def _factor(codes: Any, attributes: Mapping[str, Any]) -> Factor:
    return Factor(np.ma.filled(codes, 0) - 1, tuple(map(text_of, attributes["levels"])))


def _data_frame(columns: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    """Only plain columns are kept: rdata's own constructor fails on the others."""
    plain = {}
    for name, column in columns.items() if isinstance(columns, Mapping) else ():
        if isinstance(column, Factor):
            labels = np.array([*column.levels, None], dtype=object)[column.codes]
            plain[str(name)] = pd.Series(
                pd.Categorical(labels, dict.fromkeys(column.levels).keys())
            )
        elif getattr(column, "ndim", None) == 1:
            plain[str(name)] = pd.Series(np.ma.asarray(column))
    frame = pd.DataFrame(plain)
    return frame.set_axis(range(1, len(frame) + 1))


CONSTRUCTORS: dict[Any, Any] = {
    "factor": _factor,
    "data.frame": _data_frame,
    "owin": lambda fields, _: Owin(fields),
    "ppp": lambda fields, _: Ppp(fields),
    "im": lambda fields, _: Im(fields),
}
