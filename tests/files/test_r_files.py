"""The files are written by fixtures/make.R."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ppselect.errors import InputError, PPSelectWarning
from ppselect.files import common_crs, read_covariates, read_points, read_window, split_points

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
    with pytest.raises(InputError, match="Choose one with layer="):
        read_covariates(FIXTURES / "trees.rds", layer="soil")
    with pytest.raises(InputError, match="holds no spatstat window"):
        read_window(FIXTURES / "census.RData")


def test_lines_and_polygons_are_covariates_and_the_rest_is_named():
    with pytest.warns(PPSelectWarning, match="left 'slope', 'model' out"):
        maps = read_covariates(FIXTURES / "survey.rda", resolution=10)
    assert list(maps) == ["height", "faults", "rock"]
    assert_array_equal(maps["faults"].values, [[5, 5, 15], [5, 5, 5]])
    assert_array_equal(maps["rock"].values, [[1, 0, 0], [0, 0, 0]])
    assert len(common_crs(read_points(FIXTURES / "survey.rda"), maps, None)[1].notes) == 1


def test_skipped_pattern_is_named_if_the_points_come_from_elsewhere():
    maps = read_covariates(read_covariates(FIXTURES / "wells.rds"))
    with pytest.warns(PPSelectWarning, match="left 'wells' out"):
        assert common_crs(read_points([[1, 1]]), maps, None)[1].notes


def test_key_picks_the_object():
    maps = read_covariates(
        dict.fromkeys(["wells", "height"], FIXTURES / "wells.rds"), resolution=10
    )
    assert list(maps) == ["wells", "height"]
    assert maps["wells"].values.tolist() == [[0, 10, 10], [10, 10, 0]]
    assert not maps.notes


def test_frames_in_a_list_are_chosen_by_name():
    path = FIXTURES / "frames.rda"
    assert len(read_points(path, layer="study$trees")) == 3
    with pytest.raises(InputError, match=r"'study\$env', 'study\$future'.*layer="):
        read_covariates(path)
    for maps in read_covariates(path, layer="study$env"), read_covariates({"study$env": path}):
        assert list(maps) == ["rain", "clay"]
        assert_array_equal(maps["rain"].values, [[0.5, 1, 1.5], [2, 2.5, 3]])
    assert read_covariates({"heat": path})["heat"].values[1, 2] == 9


def test_where_on_dates_and_on_times_in_their_own_zone():
    points = read_points(FIXTURES / "census.RData", where={"date": "2010-01-03"})
    assert points.xy.tolist() == [[3.5, 30]]
    points = read_points(FIXTURES / "frames.rda", layer="trees", where={"seen": "2020-05-01"})
    assert points.xy.tolist() == [[3.5, 2]]


def test_sf_points_polygons_and_lines():
    path = FIXTURES / "features.rda"
    points = read_points(path, where={"sp": "ash"})
    assert (points.xy.tolist(), points.crs) == ([[-80, 35]], "EPSG:4326")
    assert (read_window(path).area, read_window(path).crs) == (100, "EPSG:32617")
    maps = read_covariates(path, resolution=2)
    assert (list(maps), maps["soil"].labels) == (["soil", "roads"], ("clay", "sand"))
    assert maps["soil"].values[2].tolist() == [1, 0, 0, 0, 1]
    assert maps["roads"].values[2].tolist() == [1, 3, 5, 7, 9]


def test_a_fitted_model_is_refused_in_words_if_rdata_changes_inside(monkeypatch):
    def unknown_type(*_):
        raise NotImplementedError

    monkeypatch.setattr("rdata.parser.parse_file", unknown_type)
    assert "height" in read_covariates({"height": FIXTURES / "survey.rda"})
    monkeypatch.delattr("rdata.parser._xdr.ParserXDR")
    with pytest.raises(InputError, match="Save the data alone"):
        read_covariates({"height": FIXTURES / "survey.rda"})
