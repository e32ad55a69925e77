"""Geometries with attributes, whatever they were read from."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ppselect.errors import InputError
from ppselect.files.crs import crs_text
from ppselect.files.request import Request
from ppselect.files.tables.table import Table


@dataclass(frozen=True, eq=False)
class Features:
    name: str
    geometries: NDArray[np.object_]
    attributes: pd.DataFrame
    crs: str | None = None
    lonlat: bool = False
    notes: tuple[str, ...] = ()

    def point_table(self) -> Table:
        """One row a point. A feature with no geometry has empty coordinates."""
        absent = shapely.is_missing(self.geometries) | shapely.is_empty(self.geometries)
        present = np.where(absent, shapely.Point(np.nan, np.nan), self.geometries)
        parts, rows = shapely.get_parts(present, return_index=True)
        others = parts[shapely.get_type_id(parts) != shapely.GeometryType.POINT]
        if len(others):
            raise InputError(
                f"{self.name} holds a {others[0].geom_type}, not only points. "
                "Give a file or layer of points."
            )
        xy = np.full((len(parts), 2), np.nan)
        coordinates, filled = shapely.get_coordinates(parts, return_index=True)
        xy[filled] = coordinates
        table = Table.from_locations(self.name, xy, self.attributes.iloc[rows])
        return replace(table, crs=self.crs, lonlat=self.lonlat, notes=self.notes)


def has_geometry(source: object) -> bool:
    """True of a GeoDataFrame or a GeoSeries, without importing geopandas."""
    return hasattr(type(source), "to_crs") and hasattr(source, "geometry")


def frame_part(frame: Any, request: Request) -> Features | Table:
    """A GeoDataFrame's features, or a plain data frame's table."""
    if not has_geometry(frame):
        return Table.from_frame("The data frame", frame, request.axes, request.decimal)
    attributes = pd.DataFrame(frame).select_dtypes(exclude="geometry")
    return Features("The GeoDataFrame", frame.geometry.to_numpy(), attributes, crs_text(frame.crs))
