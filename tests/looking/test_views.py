"""Points, windows and maps print and draw what they hold."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import ppselect as pp
from ppselect.files.rasters.bands import BandCells

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")


def test_maps_print_their_ranges_units_and_crs(maps):
    assert repr(maps).splitlines() == [
        "4 covariates on 100 × 50 cells of side 10, x 0 to 1000, y 0 to 500",
        "CRS: EPSG:32617 (WGS 84 / UTM zone 17N), in m",
        "  east: Easting; 5 to 995 m",
        "  tail: 1.051 to 141.2",
        "  both: 10 to 1,490",
        "  soil: 2 levels (sand, wet clay)",
    ]


def test_points_print_their_design(trees):
    trees = trees.assign(n=2, pair=trees.index // 2)
    text = repr(pp.read_points(trees, time="year", tally="n", replicates="status", matched="pair"))
    for fact in ("800 points", "2001 to 2002", "in 400 rows", "2 by 'status'", "200 by 'pair'"):
        assert fact in text


def test_windows_print_their_size():
    assert "area 6 km²" in repr(pp.read_window((0, 3000, 0, 2000), crs=32617))
    assert "length 5 m" in repr(pp.read_window(shapely.LineString([(0, 0), (3, 4)]), crs=32617))


def test_a_map_is_drawn_where_it_lies_with_its_title_and_unit(maps):
    ax = maps["east"].plot().axes[0]
    assert_array_equal(ax.images[0].get_array(), maps["east"].values)
    assert list(ax.images[0].get_extent()) == [0, 1000, 0, 500]
    labels = ax.get_title(), ax.images[0].colorbar.ax.get_ylabel(), ax.get_xlabel()
    assert labels == ("Easting", "m", "x (m)")
    bar = maps.plot("soil").axes[0].images[0].colorbar.ax
    assert [each.get_text() for each in bar.get_yticklabels()] == ["sand", "wet clay"]
    with pytest.raises(pp.InputError, match="'soli'"):
        maps.plot("soli")


def test_the_periods_of_a_series_share_a_scale(yearly):
    axes = yearly.plot("rain").axes
    assert [ax.get_title() for ax in axes] == ["rain, 2001", "rain, 2002"]
    assert_allclose([ax.images[0].get_clim() for ax in axes], [(1.05, 2.95)] * 2)


def test_points_are_drawn_by_replicate_and_by_column(trees):
    axes = pp.read_points(trees, replicates="status").plot("dbh").axes
    assert [ax.get_title() for ax in axes] == ["alive", "dead"]
    dead, drawn = trees[trees["status"] == "dead"], axes[1].collections[-1]
    assert_array_equal(drawn.get_offsets(), dead[["x", "y"]])
    assert_array_equal(drawn.get_array(), dead["dbh"])


def test_the_counts_of_one_place_are_added_up():
    rows = pd.DataFrame({"x": [0, 0, 5], "y": [1, 1, 2], "n": [4, 7, 0]})
    drawn = pp.read_counts(rows, "n").plot().axes[0].collections[-1]
    assert drawn.get_array().tolist() == [0, 11]
    assert "no coordinates" in pp.read_counts(rows[["n"]].assign(a=1), "n")._repr_html_()


def test_a_users_text_stays_text(maps, trees):
    odd = r"<script>$\nonsense$"
    layer = replace(maps["soil"], name=odd, title=odd, unit=odd, labels=(odd, "b"))
    points = pp.read_points(trees.assign(**{odd + "2": odd}))
    other = replace(maps["east"], title=odd)
    look = pp.explore(points, [layer, other, maps["tail"], maps["both"]])
    for thing in (layer, pp.read_covariates(layer), points, look):
        assert "<script>" not in (page := thing._repr_html_())
        assert "&lt;script&gt;" in page
    points.plot(odd + "2").canvas.draw()


@pytest.mark.parametrize("options", [{}, {"resolution": 500}, {"to_crs": 32618}])
def test_a_large_raster_is_never_read_whole(options, tmp_path, monkeypatch):
    side, file = 3000, tmp_path / "large.tif"
    place = {"crs": "EPSG:32617", "transform": rasterio.Affine(10, 0, 5e5, 0, -10, 1e6)}
    with rasterio.open(file, "w", "GTiff", side, side, 1, dtype="int16", **place) as raster:
        raster.write(np.tile(np.arange(side, dtype="int16"), (side, 1)), 1)
    maps = pp.read_covariates(file, **options)
    sizes, read = [], BandCells.read

    def counting(self, rows, columns):
        sizes.append(len(rows) * len(columns))
        return read(self, rows, columns)

    monkeypatch.setattr(BandCells, "read", counting)
    assert "from a sample" in repr(maps) + maps["large"]._repr_html_()
    drawn = maps.plot().axes[0].images[0].get_array()
    assert drawn.mean() == pytest.approx(side / 2, rel=0.02)
    assert sum(sizes) < side**2 / 5


def test_printing_loads_no_plotting_library():
    code = (
        "import sys, ppselect as pp; assert 'numpy' not in sys.modules;"
        "print(pp.read_window((0, 1, 0, 1))); assert 'matplotlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
