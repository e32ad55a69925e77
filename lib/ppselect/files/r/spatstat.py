"""spatstat's windows, patterns, line segments and images."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ppselect.arrays import Floats
from ppselect.errors import MinorWarning, warn
from ppselect.files.r.frames import Factor, data_frame, members
from ppselect.files.rasters.arrays import array_layer
from ppselect.files.rasters.no_data import blank_no_data
from ppselect.files.tables.table import REPLICATE, InputTable
from ppselect.files.text.wording import listed
from ppselect.files.vectors.features import Features
from ppselect.files.vectors.lines import network_of
from ppselect.files.vectors.polygons import merge_polygons, nest_rings
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer
from ppselect.geometry.window import Window, boxes_of


@dataclass(frozen=True)
class _Object:
    """A list of R's, with one of spatstat's classes."""

    fields: Mapping[str, Any]


class Owin(_Object):
    def shape(self, name: str) -> shapely.Geometry:
        if "bdry" in self.fields:
            rings = members(self.fields["bdry"])
            return nest_rings(name, [np.column_stack([ring["x"], ring["y"]]) for ring in rings])
        frame = Window.rectangle(_bounds(self.fields))
        if "m" in self.fields:
            cells = boxes_of(np.asarray(self.fields["m"], bool), _grid(self.fields))
            return Window(merge_polygons(name, cells)).intersection(frame).shape
        return frame.shape


class Ppp(_Object):
    def shape(self, name: str) -> shapely.Geometry:
        return self.fields["window"].shape(name)

    @property
    def xy(self) -> Floats:
        return np.column_stack([self.fields["x"], self.fields["y"]]).astype(float)

    def table(self, name: str) -> InputTable:
        xy = self.xy
        marks = _marks(self.fields, len(xy))
        return replace(InputTable.from_locations(name, xy, marks), window=Window(self.shape(name)))


class Im(_Object):
    def layer(self, name: str) -> Layer:
        grid, values = _grid(self.fields), self.fields["v"]
        if isinstance(values, Factor):
            codes = np.where(values.codes < 0, np.nan, values.codes).reshape(grid.shape, order="F")
            return Layer(name, grid, blank_no_data(codes), categorical=True, labels=values.levels)
        return array_layer(name, values, grid.bounds)


class Psp(_Object):
    def lines(self) -> Any:
        ends = self.fields["ends"][["x0", "y0", "x1", "y1"]].to_numpy(float)
        return shapely.linestrings(ends.reshape(-1, 2, 2))

    def features(self, name: str) -> Features:
        lines = self.lines()
        return Features(name, lines, _marks(self.fields, len(lines)))


@dataclass(frozen=True)
class Hypercolumn:
    """An object for each replicate, with a row of `labels` for each."""

    items: list[Any]
    labels: pd.DataFrame

    def holds(self, kind: Any) -> bool:
        return all(isinstance(item, kind) for item in self.items)

    def table(self, name: str) -> InputTable:
        tables = [item.table(name) for item in self.items]
        sizes, names = [len(each.frame) for each in tables], self.labels[REPLICATE].tolist()
        own = pd.concat([each.frame for each in tables], ignore_index=True)
        labels = self.labels.iloc[np.repeat(np.arange(len(sizes)), sizes)].reset_index(drop=True)
        own = own.rename(columns={c: f"{c}_mark" for c in labels})
        frame = labels.join(own).set_axis(range(1, len(own) + 1))
        empty = [label for label, size in zip(names, sizes, strict=True) if not size]
        note = MinorWarning(f"{name}: the patterns {listed(empty)} hold no points.")
        notes = (warn(note),) if empty else ()
        windows = {label: each.window for label, each in zip(names, tables, strict=True)}
        return replace(tables[0], frame=frame, window=None, windows=windows, notes=notes)

    def outlines(self, name: str) -> Features:
        shapes = np.array([item.shape(name) for item in self.items], dtype=object)
        return Features(name, shapes, self.labels)


class Hyperframe(_Object):
    def columns(self) -> dict[str, Hypercolumn]:
        count, labels = int(self.fields["ncases"][0]), self.fields["df"].reset_index(drop=True)
        names = self.fields["df"].attrs.get("names") or list(map(str, range(1, count + 1)))
        labels = labels.reindex(range(count)).assign(**{REPLICATE: names})
        columns = {name: [item] * count for name, item in dict(self.fields["hyperatoms"]).items()}
        for name, items in dict(self.fields["hypercolumns"]).items():
            columns[name] = members(items)
        return {str(name): Hypercolumn(items, labels) for name, items in columns.items()}


class Lpp(_Object):
    @property
    def network(self) -> Psp:
        return self.fields["domain"]

    def table(self, name: str) -> InputTable:
        columns = self.fields["data"].fields["df"]
        marks = columns.drop(columns=["x", "y", "seg", "tp"])
        table = InputTable.from_locations(name, columns[["x", "y"]].to_numpy(float), marks)
        return replace(table, window=network_of(self.network.features(name)))


def _marks(fields: Mapping[str, Any], count: int) -> pd.DataFrame:
    if isinstance(marks := fields.get("marks"), pd.DataFrame):
        return marks
    return data_frame({"marks": marks}, {}).reindex(range(1, count + 1))


def _bounds(fields: Mapping[str, Any]) -> tuple[float, float, float, float]:
    xmin, xmax, ymin, ymax = map(float, (*fields["xrange"], *fields["yrange"]))
    return xmin, xmax, ymin, ymax


def _grid(fields: Mapping[str, Any]) -> Grid:
    """The frame of a mask that was cut to a box does not end at its pixels' edges."""
    ny, nx = map(int, fields["dim"])
    framed = Grid.covering(_bounds(fields), nx, ny)
    dx, dy, x, y = (float(np.ravel(fields[key])[0]) for key in ("xstep", "ystep", "xcol", "yrow"))
    own = Grid(x - dx / 2, y - dy / 2, dx, dy, nx, ny)
    return framed if np.allclose(own.bounds, framed.bounds, 0, 1e-6 * dx) else own


CONSTRUCTORS: dict[Any, Any] = {
    "owin": lambda fields, _: Owin(fields),
    "ppp": lambda fields, _: Ppp(fields),
    "psp": lambda fields, _: Psp(fields),
    "linnet": lambda fields, _: fields["lines"],
    "hyperframe": lambda fields, _: Hyperframe(fields),
    "lpp": lambda fields, _: Lpp(fields),
    "im": lambda fields, _: Im(fields),
}
