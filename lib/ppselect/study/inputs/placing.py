"""The one moment at which all that a fit was given comes into one CRS."""

from dataclasses import replace

import numpy as np

from ppselect.coordinates.longitudes import around_mean_longitude
from ppselect.coordinates.moving import all_moved
from ppselect.coordinates.systems import is_geographic
from ppselect.files import common_crs
from ppselect.geometry.maps import Covariates
from ppselect.geometry.network import Network
from ppselect.geometry.points import Points
from ppselect.geometry.window import Window
from ppselect.study.inputs.given import Given


def placed(given: Given) -> Given:
    """In the CRS of the maps, or else of the lines. The points then have that CRS, and as their
    window the area to map, if one is known."""
    points, maps, sites, window = given.points, given.maps, given.background, given.window
    region = window if isinstance(window, Window) else None
    if isinstance(window, Network):
        points, region = replace(points, window=None), Window.rectangle(window.box, window.crs)
    if maps:
        found, maps, region = common_crs(points, maps, region)
        assert found is not None and not isinstance(found.window, Network)
        points, region = found, region or found.window
    crs = (maps and maps.crs) or (region and region.crs) or points.crs
    if isinstance(window, Network):
        near = next(iter(maps.values())).grid.x.mean() if maps else window.middles[0, 0]
        own, points = window.crs, _into(points, crs, near)
        window = window.moved(lambda xy: all_moved("the lines", xy, own, crs, points.xy[0, 0]))
        sites = sites and _into(sites, crs, points.xy[0, 0])
    elif maps and sites:
        sites = common_crs(sites, Covariates(maps.values()), region or _extent(maps))[0]
    points = replace(points, crs=crs, window=region)
    return replace(given, points=points, maps=maps, window=window, background=sites)


def together(records: Points, sites: Points) -> Points:
    """Both, one after the other, in the records' CRS."""
    crs = records.crs or sites.crs
    xy = np.vstack([records.xy, all_moved("the background", sites.xy, sites.crs, crs)])
    return Points(around_mean_longitude(xy) if is_geographic(crs) else xy, crs)


def _into(points: Points, crs: str | None, near: float) -> Points:
    return replace(points, xy=all_moved("the points", points.xy, points.crs, crs, near), crs=crs)


def _extent(maps: Covariates) -> Window:
    return Window.rectangle(next(iter(maps.values())).grid.bounds, maps.crs)
