"""The files are written by fixtures/make.R."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ppselect.errors import InputError, PPSelectWarning
from ppselect.files import read_covariates, read_points, read_window, split_points

FIXTURES = Path(__file__).parent / "fixtures"


def test_census_table():
    where = {"sp": "acaldi", "status": "A", "quadrat": "7", "site": "Côte"}
    with pytest.warns(PPSelectWarning, match="1 point with an empty"):
        points = read_points(FIXTURES / "census.RData", where=where)
    assert points.xy.tolist() == [[1.5, 10]]


def test_pattern_keeps_its_marks_and_its_window_with_hole_and_island():
    oaks = split_points(FIXTURES / "trees.rds", "marks")["oak"]
    assert oaks.xy.tolist() == [[1, 1], [9, 2]]
    assert oaks.window.area == read_window(FIXTURES / "trees.rds").area == 100 - 36 + 4


def test_pattern_with_a_frame_of_marks():
    nests = read_points(FIXTURES / "plot.rda", where={"year": 2})
    assert nests.xy.tolist() == [[25, 15]]
    assert nests.window.bounds == (0, 30, 0, 20)


def test_window_is_chosen_by_name():
    with pytest.raises(InputError, match=r"'rectangle', 'mask'.*layer="):
        read_window(FIXTURES / "plot.rda")
    assert read_window(FIXTURES / "plot.rda", layer="rectangle").area == 600
    mask = read_window(FIXTURES / "plot.rda", layer="mask")
    assert mask.area == 400
    assert mask.contains(np.array([[25.0, 5], [25, 15], [5, 15]])).tolist() == [True, False, True]


def test_images_of_each_type():
    maps = read_covariates(FIXTURES / "plot.rda")
    assert maps["height"].grid.bounds == (0, 30, 0, 20)
    assert_array_equal(maps["height"].values, [[1, 2, 3], [4, np.nan, 6]])
    assert_array_equal(maps["count"].values, [[1, np.nan, 3], [4, 5, 6]])
    assert_array_equal(maps["wet"].values, [[1, 0, np.nan], [0, 0, 1]])
    assert_array_equal(maps["soil"].values, [[0, 1, 0], [1, np.nan, 0]])
    assert (maps["soil"].categorical, maps["soil"].labels) == (True, ("sand", "clay"))


def test_file_without_the_wanted_object():
    with pytest.raises(InputError, match="Save spatstat images"):
        read_covariates(FIXTURES / "trees.rds")
    with pytest.raises(InputError, match="holds no spatstat window"):
        read_window(FIXTURES / "census.RData")
