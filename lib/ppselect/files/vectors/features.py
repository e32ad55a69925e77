"""Geometries with attributes, whatever they were read from."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ppselect.coordinates.systems import crs_text
from ppselect.errors import InputError, MinorWarning, warn
from ppselect.files.tables.axes import Axes
from ppselect.files.tables.table import InputTable
from ppselect.files.text.wording import counted
from ppselect.files.vectors.polygons import repaired
from ppselect.geometry.network import Network
from ppselect.geometry.points import Points
from ppselect.geometry.window import Window, made_valid

SMALL_POLYGON = 0.1


@dataclass(frozen=True, eq=False)
class Features:
    """`name` is for messages, and `title` is what a map of the bare shapes is called."""

    name: str
    geometries: NDArray[np.object_]
    attributes: pd.DataFrame
    crs: str | None = None
    lonlat: bool = False
    notes: tuple[str, ...] = ()
    title: str | None = None

    @property
    def dimension(self) -> int:
        """The highest among the geometries: 0 for points, 1 for lines and 2 for polygons."""
        return int(np.max(shapely.get_dimensions(self.geometries), initial=-1))

    def point_table(self) -> InputTable:
        """One row a point. A feature with no geometry has empty coordinates."""
        absent = shapely.is_missing(self.geometries) | shapely.is_empty(self.geometries)
        present = np.where(absent, shapely.Point(np.nan, np.nan), self.geometries)
        present, notes = self._as_events(present)
        parts, rows = shapely.get_parts(present, return_index=True)
        others = parts[shapely.get_type_id(parts) != shapely.GeometryType.POINT]
        if len(others):
            raise InputError(
                f"{self.name} holds a {others[0].geom_type}, not only points. "
                "Give a layer of points. If each shape has a count, use read_counts (--count)."
            )
        xy = np.full((len(parts), 2), np.nan)
        coordinates, filled = shapely.get_coordinates(parts, return_index=True)
        xy[filled] = coordinates
        table = InputTable.from_locations(self.name, xy, self.attributes.iloc[rows])
        return replace(table, crs=self.crs, lonlat=self.lonlat, notes=(*self.notes, *notes))

    def place_table(self) -> InputTable:
        """One row a feature, with its shape and one location in that."""
        absent = shapely.is_missing(self.geometries) | shapely.is_empty(self.geometries)
        shapes = shapely.force_2d(self.geometries)
        shapes[absent] = None
        if len(np.unique(shapely.get_dimensions(shapes[~absent]))) > 1:
            raise InputError(f"{self.name} mixes polygons, lines and points. Give one kind.")
        is_invalid = ~absent & ~shapely.is_valid(shapes) & (self.dimension == 2)
        shapes[is_invalid] = list(map(made_valid, shapes[is_invalid]))
        notes = list(self.notes)
        if is_invalid.any():
            mended = f"{self.name}: mended {counted(int(is_invalid.sum()), 'polygon')}"
            notes.append(warn(MinorWarning(f"{mended} whose boundary crosses itself.")))
        if self.dimension == 1:
            inside = shapely.line_interpolate_point(shapes, 0.5, normalized=True)
        else:
            inside = shapely.point_on_surface(shapes)
        xy = np.column_stack([shapely.get_x(inside), shapely.get_y(inside)])
        table = InputTable.from_locations(self.name, xy, self.attributes.reset_index(drop=True))
        table = replace(table, crs=self.crs, lonlat=self.lonlat, notes=tuple(notes))
        return replace(table, shapes=shapes if self.dimension else None)

    def _as_events(self, shapes: Any) -> tuple[Any, list[str]]:
        """With a point inside each polygon, if they are small beside the area that they span."""
        is_polygon = shapely.get_dimensions(shapes) == 2
        if not is_polygon.any():
            return shapes, []
        boxes = shapely.bounds(shapes)
        span = np.max(np.nanmax(boxes[:, 2:], axis=0) - np.nanmin(boxes[:, :2], axis=0))
        width = np.median(np.max(boxes[:, 2:] - boxes[:, :2], axis=1)[is_polygon])
        if width > SMALL_POLYGON * span:
            return shapes, []
        note = (
            f"{self.name}: each of {is_polygon.sum()} polygons counts as one point inside it, "
            f"whatever its size. Their median width is {width:.3g}."
        )
        inside = shapely.point_on_surface(shapely.make_valid(shapes[is_polygon]))
        shapes[is_polygon] = inside
        return shapes, [warn(note)]


def has_geometry(source: object) -> bool:
    """True of a GeoDataFrame or a GeoSeries, without importing geopandas."""
    return hasattr(type(source), "to_crs") and hasattr(source, "geometry")


def frame_part(frame: Any, axes: Axes, decimal: str | None = None) -> Features | InputTable:
    """A GeoDataFrame's features, or a plain data frame's table."""
    if not has_geometry(frame):
        return InputTable.from_frame("The data frame", frame, axes, decimal)
    attributes = pd.DataFrame(frame).select_dtypes(exclude="geometry")
    return Features("The GeoDataFrame", frame.geometry.to_numpy(), attributes, crs_text(frame.crs))


def bare_features(name: str, shapes: Any) -> Features:
    geometries = np.fromiter(shapes, dtype=object, count=len(shapes))
    return Features(name, geometries, pd.DataFrame(index=range(len(shapes))))


def shape_features(source: Any) -> Features | None:
    """Of a shapely geometry, a list or array of them, a `Window` or `Points`."""
    if isinstance(source, Window | Network):
        return replace(bare_features("The window", [source.shape]), crs=source.crs)
    if isinstance(source, Points):
        return replace(bare_features("The pattern", shapely.points(source.xy)), crs=source.crs)
    shapes = [source] if isinstance(source, shapely.Geometry) else source
    if isinstance(shapes, list | tuple | np.ndarray):
        is_shapes = len(shapes) and all(isinstance(each, shapely.Geometry) for each in shapes)
        return bare_features("The geometry", shapes) if is_shapes else None
    return None


def single_shapes(features: Features) -> tuple[Any, Any, list[str]]:
    """Valid polygons, one a feature, or else single lines and points; and the row of each."""
    geometries, notes = features.geometries, list(features.notes)
    parts, rows = shapely.get_parts(geometries, return_index=True)
    parts, index = shapely.get_parts(shapely.force_2d(parts), return_index=True)
    filled = ~shapely.is_empty(parts)
    parts, rows = parts[filled], rows[index][filled]
    if not len(parts) or not np.isfinite(shapely.get_coordinates(parts)).all():
        raise InputError(f"{features.name} has no shapes, or empty coordinates. Export it again.")
    if empty := len(geometries) - len(np.unique(rows)):
        notes.append(warn(f"{features.name}: left out {counted(empty, 'feature')} with no shape."))
    solid = shapely.get_dimensions(parts) == 2
    if not solid.any():
        return parts, rows, notes
    if not solid.all():
        raise InputError(f"{features.name} mixes polygons with lines or points. Give them apart.")
    rows, starts = np.unique(rows, return_index=True)
    shapes = np.empty(len(rows), dtype=object)
    for position, own in enumerate(np.split(parts, starts[1:])):
        valid = [repaired(features.name, polygon) for polygon in own]
        shapes[position] = valid[0] if len(valid) == 1 else shapely.union_all(valid)
    return shapes, rows, notes
