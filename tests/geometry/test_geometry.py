import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from builders import EXTENT, GRID, as_maps, random_fields
from ppselect.design.align import align
from ppselect.design.quadrature import berman_turner, pixel
from ppselect.geometry.grid import Grid
from ppselect.geometry.window import Window

RING = shapely.Point(200, 190).buffer(170).difference(shapely.box(150, 140, 233, 222))
TWO_PARTS = Window(RING.union(shapely.Polygon([(400, 15), (590, 40), (470, 333)])))


def test_cells_are_half_open_but_the_grid_is_closed():
    grid = Grid(0, 0, 0.1, 0.1, 10, 10)
    assert grid.locate(np.array([[0.3, 0], [0.29, 0.7], [1, 1]])).tolist() == [3, 72, 99]


def test_cell_areas_are_exact():
    triangle = Window(shapely.Polygon([(0, 0), (2, 0), (0, 2)]))
    assert_allclose(triangle.cell_areas(Grid(0, 0, 1, 1, 2, 2)), [[1, 0.5], [0.5, 0]])
    rectangle = Window.rectangle((0.5, 2, 0, 1.25))
    assert_allclose(rectangle.cell_areas(Grid(0, 0, 1, 1, 2, 2)), [[0.5, 1], [0.125, 0.25]])
    assert TWO_PARTS.cell_areas(GRID).sum() == pytest.approx(TWO_PARTS.area)


@pytest.mark.parametrize("scheme", [pixel, berman_turner])
def test_quadratures_integrate_over_holes_parts_and_gaps(scheme):
    fields = random_fields()
    fields["a"][20:25, 45:50] = np.nan
    stack = align(as_maps(fields), TWO_PARTS)
    region = TWO_PARTS.shape.difference(shapely.box(450, 200, 500, 250))
    xy = np.random.default_rng(0).uniform((0, 0), (600, 400), (500, 2))
    xy = xy[shapely.contains_xy(region, *xy.T)]
    quadrature = scheme(stack, xy)

    assert stack.region().shape.symmetric_difference(region).area < 1e-6
    assert quadrature.counts.sum() == len(xy)
    assert quadrature.weights.sum() == pytest.approx(region.area)
    centroid = np.average(quadrature.xy, axis=0, weights=quadrature.weights)
    assert_allclose(centroid, region.centroid.coords[0], atol=0.5)


def test_berman_turner_gives_an_edge_point_to_the_lower_tile():
    stack = align(as_maps(random_fields()), Window.rectangle(EXTENT))
    quadrature = berman_turner(stack, np.array([[300.0, 200.0]]), side=2)
    # The point, four tile centres and four corners; the first tile holds three of them.
    assert_allclose(quadrature.weights, 60_000 / np.array([3, 3, 2, 2, 2, 3, 2, 2, 2]))
