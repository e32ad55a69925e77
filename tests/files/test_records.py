"""Occurrence records as databases, spreadsheets and archives deliver them."""

import datetime
import gzip
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from ppselect.errors import InputError, PPSelectWarning
from ppselect.files import common_crs, read_covariates, read_points, read_window, sidecars

pytestmark = pytest.mark.filterwarnings("error::ppselect.errors.PPSelectWarning")

TABLE = "x,y\n1,2\n3,4\n"
XY = [[1, 2], [3, 4]]
NEAR_81_WEST = pd.DataFrame({"lon": np.linspace(-81.005, -80.995, 40), "lat": 0.01})


def utm_maps():
    return read_covariates({"a": np.eye(2)}, extent=(499000, 501000, 0, 2000), crs=32617)


@pytest.mark.parametrize(
    "places", [['"Old Mill', "Hill", 'tall 12"'], ['"Big" oak', '"', '"a ""b"""']]
)
def test_stray_quotes_between_tabs_are_text(tmp_path, places):
    rows = "".join(f"{place}\t{k}\t5\n" for k, place in enumerate(places))
    (tmp_path / "gbif.csv").write_text("locality\tx\ty\n" + rows)
    assert read_points(tmp_path / "gbif.csv").xy[:, 0].tolist() == [0, 1, 2]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_quoted_line_breaks_and_separators_stay_in_their_value(tmp_path, separator):
    text = 'note,x,y\n"two,\nlines",1,2\n"",3,4\n'.replace(",", separator)
    (tmp_path / "a.csv").write_text(text)
    assert read_points(tmp_path / "a.csv").xy.tolist() == XY


@pytest.mark.parametrize("middle", ["", "Hill,5,6\n"])
def test_stray_quotes_between_commas_are_refused(tmp_path, middle):
    (tmp_path / "a.csv").write_text(f'note,x,y\n"Old Mill,1,2\n{middle}tall 12",3,4\n')
    with pytest.raises(InputError, match=r"row 2.*stray quote"):
        read_points(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("column", "values", "wanted"),
    [
        ("presence", [1, 0, 1], "1"),
        ("pa", [1.0, 0.0, 1.0], "1"),
        ("occurrenceStatus", ["PRESENT", "ABSENT", "PRESENT"], "PRESENT"),
        ("status", ["present", "absent", "present"], "present"),
        ("Detected", [True, False, True], "True"),
        ("individualCount", [4, 0, 4], "4"),
    ],
)
def test_absences_are_warned_of_with_the_filter_to_use(column, values, wanted):
    table = pd.DataFrame({"x": [1, 2, 3], "y": 0, "sex": [0, 1, 1], column: values})
    with pytest.warns(PPSelectWarning, match="the 1 row with"):
        (note,) = read_points(table).notes
    assert f"where={ {column: wanted} }" in note
    assert read_points(table, where={column: wanted}).xy[:, 0].tolist() == [1, 3]


def test_merged_cells_and_dates_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    sheet, day = book.active, datetime.datetime(2020, 5, 1)
    sheet.append(["sp", "x", "y", "date"])
    for k, species in enumerate(["oak", None, None, "ash"]):
        sheet.append([species, k, 0, day + datetime.timedelta(hours=15 * k)])
    sheet.merge_cells("A2:A4")
    book.save(tmp_path / "a.xlsx")
    assert read_points(tmp_path / "a.xlsx", where={"sp": "oak"}).xy[:, 0].tolist() == [0, 1, 2]
    for date in "2020-05-01", day.date():
        assert read_points(tmp_path / "a.xlsx", where={"date": date}).xy[:, 0].tolist() == [0, 1]
    assert len(read_points(tmp_path / "a.xlsx", where={"date": "2020-05-01T15:00"})) == 1


def test_few_records_with_no_place_are_left_out():
    strays = pd.DataFrame({"lon": [0, -999], "lat": [0, -999]})
    with pytest.warns(PPSelectWarning, match="1 point whose longitude or latitude is impossible"):
        points = read_points(pd.concat([NEAR_81_WEST, strays]))
    with pytest.warns(PPSelectWarning, match=r"1 point with no place in EPSG:32617.*\(0, 0\)"):
        points = common_crs(points, utm_maps(), None)[0]
    assert (len(points), len(points.notes)) == (40, 2)


@pytest.mark.parametrize("names", [["lat", "lon"], ["Y", "X"]])
def test_swapped_degrees(names):
    points = read_points(NEAR_81_WEST.set_axis(names, axis="columns"))
    with pytest.raises(InputError, match="longitude and latitude swapped"):
        common_crs(points, utm_maps(), None)


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_compressed_table(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(TABLE.encode()))
    members = {"../a.csv": TABLE, "README.txt": "Hello", "__MACOSX/._a.csv": "\0", "old.zip": ""}
    for path in tmp_path / "a.csv.gz", zipped(tmp_path / "a.zip", members):
        points = read_points(path)
        assert (points.xy.tolist(), [file.name for file in points.sources]) == (XY, [path.name])


def test_archive_of_several_tables_needs_a_choice(tmp_path):
    path = zipped(tmp_path / "a.zip", {"a.csv": "x,y\n0,0\n", "b.csv": TABLE})
    with pytest.raises(InputError, match=r"'a.csv', 'b.csv'.*layer="):
        read_points(path)
    assert read_points(path, layer="b.csv").xy.tolist() == XY


def test_limit_holds_once_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr("ppselect.files.disk.limits.MAX_TEXT_BYTES", 1000)
    with pytest.raises(InputError, match=r"a\.zip unpacks to more than the limit"):
        read_points(zipped(tmp_path / "a.zip", {"a.csv": TABLE + "1,2\n" * 1000}))


@pytest.mark.parametrize("suffix", ["shp", "gpkg"])
def test_gis_file_zipped_and_in_an_odd_folder(tmp_path, suffix):
    folder = tmp_path / "plain"
    folder.mkdir()
    frame = gpd.GeoDataFrame({"sp": ["oak", "ash"]}, geometry=shapely.points(XY), crs=32617)
    frame.to_file(folder / f"trees.{suffix}")
    archive = zipped(tmp_path / "a.zip", {f"in/{f.name}": f.read_bytes() for f in folder.iterdir()})
    path = folder.rename(tmp_path / "final! #2") / f"trees.{suffix}"
    assert set(sidecars(path)) == set(path.parent.iterdir()) - {path}
    for source in archive, path:
        points = read_points(source, where={"sp": "ash"})
        assert (points.xy.tolist(), points.crs) == ([[3, 4]], "EPSG:32617")


def test_window_keeps_its_warnings(tmp_path):
    (tmp_path / "plot.csv").write_text("x,y\nm,m\n0,0\n4,0\n0,2\n")
    with pytest.warns(PPSelectWarning, match="taken for units") as caught:
        window = read_window(tmp_path / "plot.csv")
    assert common_crs(None, utm_maps(), read_window(window))[2].notes == (str(caught[0].message),)
