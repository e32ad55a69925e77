import os
import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas
import pytest
import shapely

import ppselect as pp
from ppselect.jobs import contents
from ppselect.own.choices import input_files


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def has_changed(*files):
    """Since the last call."""
    path = Path(contents.stamp("study", input_files(map(Path, files))))
    changed = path.stat().st_mtime != 1
    os.utime(path, (1, 1))
    return changed


def test_only_content_counts_and_an_untouched_file_is_read_once(monkeypatch):
    read, sha256 = [], contents.sha256
    monkeypatch.setattr(contents, "sha256", lambda file: read.append(file) or sha256(file))
    for name, text in {"a.csv": "first", "b.csv": "other"}.items():
        Path(name).write_text(text)
        os.utime(name, (1e9, 1e9))
    assert has_changed("a.csv")
    assert not has_changed("a.csv")
    assert len(read) == 1
    # The same size and the same time.
    Path("b.csv").replace("a.csv")
    assert has_changed("a.csv")
    Path("a.csv").touch()
    assert not has_changed("a.csv")


def test_a_change_that_was_seen_during_a_run_outdates_that_runs_results():
    stamps = [Path(contents.stamp(name, [])) for name in ("before", "during")]
    for path, seen in zip(stamps, (100, 300), strict=True):
        os.utime(path, (seen, seen))
    Path("result").touch()
    contents.renew_stamps_since(200)
    assert [each.stat().st_mtime >= Path("result").stat().st_mtime for each in stamps] == [
        False,
        True,
    ]


@pytest.mark.parametrize("name", ["nests.gpkg", "nests #2.gpkg"])
def test_edits_in_a_geopackages_log_are_a_change(name):
    shapes = geopandas.GeoDataFrame(geometry=shapely.points(range(6), range(6)), crs=32617)
    shapes.to_file("nests.gpkg")
    Path("nests.gpkg").rename(name)
    with closing(sqlite3.connect(name)) as gis:
        gis.execute("pragma journal_mode=wal")
        before = pp.read_points(name)
        has_changed(name)
        gis.execute("select * from nests").fetchall()
        assert not has_changed(name)
        gis.execute("delete from nests where fid > 3")
        gis.commit()
        assert has_changed(name)
        after = pp.read_points(name)
        assert not has_changed(name)
    assert (len(before), len(after)) == (6, 3)
    assert before.sources != after.sources


def test_a_name_is_found_however_its_accents_are_stored():
    shapes = geopandas.GeoDataFrame(geometry=shapely.points(range(6), range(6)), crs=32617)
    Path("e\u0301te\u0301").mkdir()
    shapes.to_file("e\u0301te\u0301/fore\u0302t.shp")
    assert pp.read_points("été/forêt.shp").crs == "EPSG:32617"
    Path("e\u0301te\u0301/fore\u0302t.prj").rename("e\u0301te\u0301/forêt.prj")
    assert "forêt.prj" in [source.name for source in pp.read_points("été/forêt.shp").sources]
