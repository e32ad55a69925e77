"""Maps from tables, arrays and layers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ppselect.errors import InputError, PPSelectWarning
from ppselect.files import read_covariates
from ppselect.geometry.grid import Grid

GRID = Grid(100, 200, 10, 20, 3, 2)
VALUES = np.array([[1.0, 2, 3], [4, 5, 6]])


def cells(**columns):
    return pd.DataFrame({"x": np.tile(GRID.x, 2), "y": np.repeat(GRID.y, 3), **columns})


def test_rows_in_any_order_with_a_cell_missing(tmp_path):
    cells(elev=VALUES.ravel()).iloc[[5, 0, 3, 2, 4]].to_csv(tmp_path / "maps.csv")
    maps = read_covariates(tmp_path / "maps.csv")
    assert list(maps) == ["elev"]
    assert maps["elev"].grid == GRID
    assert_array_equal(maps["elev"].values, [[1, np.nan, 3], [4, 5, 6]])
    assert [source.name for source in maps.sources] == ["maps.csv"]


def test_no_data_differs_by_layer(tmp_path):
    table = cells(a=["NA", 2, 3, 4, "", 6], b=[1, -9999, 3, 4, 5, "NaN"])
    table.to_csv(tmp_path / "maps.csv", index=False)
    maps = read_covariates(tmp_path / "maps.csv")
    assert_array_equal(maps["a"].values, [[np.nan, 2, 3], [4, np.nan, 6]])
    assert_array_equal(maps["b"].values, [[1, np.nan, 3], [4, 5, np.nan]])


def test_rounded_utm_centres_with_a_gap():
    true = Grid(580440.3851, 674156.5115, 30.70955, 30.70955, 60, 4)
    kept = np.flatnonzero(~np.isin(np.arange(true.size) % 60, range(20, 35)))
    x, y = true.centres(kept).round(1).T
    layer = read_covariates(pd.DataFrame({"x": x, "y": y, "cell": kept}))["cell"]
    assert layer.grid.bounds == pytest.approx(true.bounds, abs=0.1)
    assert_array_equal(layer.values.ravel()[kept], kept)


def test_huge_and_tiny_values_and_odd_names_are_kept(tmp_path):
    columns = {"N(min)": 1e6 + VALUES.ravel() / 7, "<b>": 1e-6 * VALUES.ravel() / 7}
    columns |= {"=A1": VALUES.ravel(), "Côte": VALUES.ravel()}
    cells(**columns).to_csv(tmp_path / "maps.csv", index=False)
    maps = read_covariates(tmp_path / "maps.csv")
    assert {name: layer.values.ravel().tolist() for name, layer in maps.items()} == {
        name: values.tolist() for name, values in columns.items()
    }


def test_words_are_categories():
    layer = read_covariates(cells(soil=["sand", "clay", "NA", "none", "-9999", " clay"]))["soil"]
    assert layer.categorical
    assert layer.labels == ("clay", "none", "sand")
    assert_array_equal(layer.values, [[2, 0, np.nan], [1, np.nan, 0]])


def test_pandas_categories_keep_their_order():
    soil = pd.Categorical(["sand", "clay"] * 3, categories=["sand", "clay"])
    assert read_covariates(cells(soil=soil))["soil"].labels == ("sand", "clay")


def test_codes_are_categories_when_listed():
    layer = read_covariates(cells(habitat=[1, 4, 4, 9, 1, 1]), categorical="habitat")["habitat"]
    assert (layer.categorical, layer.labels) == (True, None)
    assert_array_equal(layer.values, [[1, 4, 4], [9, 1, 1]])


def test_stray_word_is_an_error_unless_the_column_is_listed():
    table = cells(zone=["1", "2", "2b", "1", "2", "1"])
    with pytest.raises(InputError, match="row 2: '2b' in column 'zone'"):
        read_covariates(table)
    assert read_covariates(table, categorical=["zone"])["zone"].labels == ("1", "2", "2b")
    assert read_covariates({"z": table}, categorical=["z"])["z"].labels == ("1", "2", "2b")


@pytest.mark.parametrize(
    ("column", "note"),
    [([np.nan] * 6, "'b', which has no values"), (["Oak", "oak"] * 3, "look alike")],
)
def test_suspect_column_is_noted(column, note):
    with pytest.warns(PPSelectWarning, match=note) as caught:
        maps = read_covariates(cells(a=VALUES.ravel(), b=column))
    assert maps.notes == (str(caught[0].message),)


def test_arrays_plain_masked_and_of_words():
    arrays = {
        "plain": VALUES,
        "masked": np.ma.masked_equal(VALUES.astype(int), 2),
        "words": np.ma.masked_equal([["b", "a", "a"], ["", "b", "?"]], "?"),
    }
    maps = read_covariates(arrays, extent=GRID.bounds, crs=32617)
    assert (maps["plain"].grid, maps.crs) == (GRID, "EPSG:32617")
    assert_array_equal(maps["plain"].values, VALUES)
    assert_array_equal(maps["masked"].values, [[1, np.nan, 3], [4, 5, 6]])
    assert_array_equal(maps["words"].values, [[1, 0, 0], [np.nan, 1, np.nan]])
    assert maps["words"].labels == ("a", "b")


def test_mapping_renames_or_picks():
    maps = read_covariates(cells(a=VALUES.ravel(), b=-VALUES.ravel()))
    combined = read_covariates([{"b": maps, "c": maps["a"]}, maps["a"]])
    assert [(name, layer.values[0, 0]) for name, layer in combined.items()] == [
        ("b", -1),
        ("c", 1),
        ("a", 1),
    ]


SCATTERED = pd.DataFrame(np.random.default_rng(1).integers(0, 200, (150, 3)), columns=[*"xya"])


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        ([], {}, "no covariates"),
        (cells(), {}, "only coordinates"),
        (cells(a=1), {"categorical": ["b"]}, "categorical names 'b'.*are 'a'"),
        (cells(a=0.5), {"categorical": ["a"]}, "holds 0.5"),
        ([cells(a=1), cells(a=2)], {}, "Two covariates are named 'a'"),
        (pd.concat([cells(a=1), cells(a=2)], ignore_index=True), {}, "rows 0 and 6"),
        (cells(a=1).replace({125: 128}), {}, "not the centres of a regular grid"),
        (SCATTERED, {}, "interpolate"),
        ({"c": cells(a=1, b=2)}, {}, "has the layers 'a', 'b'"),
        ({"a": VALUES}, {}, "needs extent="),
        ({"a": VALUES}, {"extent": (0, 0, 3, 2)}, "extent must be"),
        ({"a": VALUES[0]}, {"extent": GRID.bounds}, "not a map"),
        (VALUES, {"extent": GRID.bounds}, "name each array"),
    ],
)
def test_refusal(sources, options, message):
    with pytest.raises(InputError, match=message):
        read_covariates(sources, **options)
