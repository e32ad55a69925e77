"""The species modeller's files, from the records to a projection. All data are synthetic."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from numpy.testing import assert_allclose

import ppselect as pp
from builders import EXTENT, GRID, as_maps, intensity_from, random_fields
from ppselect.cli import main
from ppselect.files import write_geotiff
from ppselect.geometry.maps import Layer
from ppselect.simulation.processes import poisson

FIELDS = random_fields(names=["temp", "rain", "access"])
TEMP, RAIN, ACCESS = FIELDS.values()
SPAIN, CHILE, CORNER = "EPSG:32630", "EPSG:32719", np.array([500_000, 4_400_000])
PLACED = replace(GRID, x0=CORNER[0], y0=CORNER[1])


def draw(predictor, count, seed=0):
    return poisson(intensity_from(predictor, count), np.random.default_rng(seed))


def table_at(xy):
    values = {name: field.flat[GRID.locate(xy)] for name, field in FIELDS.items()}
    return pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1]} | values)


def raster(folder, name, values, grid=PLACED, crs=SPAIN, **options):
    write_geotiff(Layer(name, grid, values, crs, **options), folder / f"{name}.tif")
    return str(folder / f"{name}.tif")


def records(folder, xy, **columns):
    pd.DataFrame(xy + CORNER, columns=["x", "y"]).assign(**columns).to_csv(
        folder / "rec.csv", index=False
    )
    return str(folder / "rec.csv")


def command(*words):
    assert main([*map(str, words), "--quiet"]) == 0


def read(path):
    return next(iter(pp.read_covariates(path).values()))


RECORDS, SITES = table_at(draw(TEMP, 600)), table_at(draw(0 * TEMP, 3000, 1))


def test_a_target_group_counts_revisits_as_the_records_do(tmp_path):
    generator, sites = np.random.default_rng(0), draw(0 * TEMP, 1500)
    visits = np.repeat(
        sites, 1 + generator.poisson(2 * np.exp(ACCESS.flat[GRID.locate(sites)])), axis=0
    )
    focal = visits[
        generator.random(len(visits)) < 0.15 * np.exp(0.5 * TEMP.flat[GRID.locate(visits)])
    ]
    file = records(
        tmp_path,
        np.vstack([focal, visits]),
        species=["focal"] * len(focal) + ["common"] * len(visits),
    )
    maps = [raster(tmp_path, name, FIELDS[name]) for name in ("temp", "access")]
    group = "--where", "species=focal", "--background", "target-group"
    command("fit", file, *group, "--covariates", *maps, "--out", tmp_path / "out")
    fit = pp.load(tmp_path / "out/fit.json")
    assert fit.evidence["estimate"].to_dict() == pytest.approx({"temp": 0.5, "access": 0}, abs=0.1)
    with pytest.warns(pp.PPSelectWarning, match="lists each place once"):
        assert pp.fit(focal + CORNER, maps, background=sites + CORNER).coef["access"] > 0.3


@pytest.fixture(scope="module")
def biased(tmp_path_factory):
    folder = tmp_path_factory.mktemp("biased")
    bias = np.where(ACCESS > -1.5, np.exp(1.5 * ACCESS), 0)
    xy = draw(TEMP + np.log(bias + 1e-99), 1500)
    maps = raster(folder, "temp", TEMP), raster(folder, "bias", bias)
    options = "--offset", "bias", "--goal", "predict", "--out", folder / "out"
    command("fit", records(folder, xy), "--covariates", *maps, *options)
    return folder


def test_suitability_leaves_out_the_bias_layer_even_where_that_is_zero(biased):
    fit, written = pp.load(biased / "out/fit.json"), read(biased / "out/suitability.tif").values
    assert np.polyfit(TEMP.ravel(), np.log(written.ravel()), 1)[0] == pytest.approx(1, abs=0.08)
    assert_allclose(fit.predict(biased / "temp.tif", offset=False), written, 1e-8)
    assert np.isnan(fit.predict().values[ACCESS <= -1.5]).all()
    assert (
        read(biased / "out/suitable.tif").values == (written >= fit.threshold(offset=False))
    ).all()
    with pytest.raises(pp.InputError, match="offset=False"):
        fit.predict(biased / "temp.tif")


def test_a_projection_has_the_change_and_where_it_extrapolates(biased, tmp_path):
    warmer, fit = raster(tmp_path, "future", TEMP + 1), pp.load(biased / "out/fit.json")
    with pytest.warns(pp.PPSelectWarning, match="'temp' lies outside its fitted range"):
        fit.predict({"temp": warmer}, offset=False)
    command("predict", biased / "out/fit.json", "--covariates", f"temp={warmer}", "--out", tmp_path)
    low, high = TEMP[ACCESS > -1.5].min(), TEMP[ACCESS > -1.5].max()
    beyond = np.maximum(TEMP + 1 - high, 0) / (high - low)
    assert_allclose(read(tmp_path / "extrapolation.tif").values, beyond, atol=1e-6)
    assert_allclose(fit.extrapolation({"temp": warmer}), beyond, atol=1e-6)
    assert_allclose(read(tmp_path / "change.tif").values, np.exp(fit.coef_original["temp"]), 1e-6)
    gained = (read(tmp_path / "suitable.tif").values.sum() - fit.suitable().values.sum()) * 1e-4
    page = (tmp_path / "report.html").read_text().replace("\xa0", " ")
    assert f"0 km² are lost, and {gained:.3g} km² gained" in page


def test_a_projection_does_not_overwrite_the_fits_report(biased, capsys):
    words = "predict", biased / "out/fit.json", "--covariates", biased / "temp.tif", "--out"
    assert main([*map(str, words), str(biased / "out")]) == 1
    assert "holds a fit" in capsys.readouterr().err


@pytest.mark.parametrize("from_tables", [False, True])
def test_new_maps_keep_their_own_crs(tmp_path, from_tables):
    points, sites = (t.assign(x=t["x"] + CORNER[0], y=t["y"] + CORNER[1]) for t in (RECORDS, SITES))
    points = pp.read_points(points, crs=SPAIN)
    given = (
        {"background": sites, "columns": "temp"}
        if from_tables
        else {"covariates": raster(tmp_path, "temp", TEMP)}
    )
    fit = pp.fit(points, **given)
    abroad = fit.predict(raster(tmp_path / "chile", "temp", TEMP, crs=CHILE))
    assert abroad.crs == CHILE
    intercept, slope = fit.coef_original
    assert_allclose(abroad, np.exp(intercept + slope * TEMP))


def test_areas_and_distances_in_another_unit_are_converted():
    feet, well = "EPSG:2263", shapely.Point(300, 200)
    distance = np.hypot(*(GRID.centres(np.arange(GRID.size)) - (300, 200)).T).reshape(GRID.shape)

    def maps(corner, scale, crs):
        bounds = np.multiply(EXTENT, scale) + np.repeat(corner, 2)
        shapes = {"well": shapely.transform(well, lambda xy: xy * scale + corner), "temp": TEMP}
        return pp.read_covariates(shapes, extent=bounds, crs=crs, resolution=10 * scale)

    here = maps(CORNER, 1, SPAIN)
    fit = pp.fit(draw(TEMP - distance / 150, 900) + CORNER, here, method="mle")
    there = maps((1e6, 2e5), 1 / pyproj.CRS(feet).axis_info[0].unit_conversion_factor, feet)
    assert_allclose(fit.predict(there), fit.predict(), 1e-6)
    assert fit.expected_count(covariates=there) == pytest.approx(fit.expected_count())
    assert fit.suitable(there).area == pytest.approx(fit.suitable().area, rel=0.01)


@pytest.mark.parametrize("goal", ["explain", "predict"])
@pytest.mark.parametrize("fitted_to_legend", [True, False])
def test_codes_mean_the_same_with_or_without_their_legend(tmp_path, goal, fitted_to_legend):
    codes = 1.0 + np.digitize(TEMP, [-0.5, 0.5])
    labels = "0", "urban", "grass", "forest"
    named = raster(tmp_path, "named", codes, categorical=True, labels=labels)
    files = [raster(tmp_path, "bare", codes), named][:: -1 if fitted_to_legend else 1]
    maps = pp.read_covariates({"cover": files[0]}, categorical="cover")
    pp.fit(draw(1.5 * codes, 2000) + CORNER, maps, goal=goal).save(tmp_path / "fit.json")
    fit = pp.load(tmp_path / "fit.json")
    values = fit.predict({"cover": files[1]}).values
    assert_allclose(values, fit.predict(), 1e-8)
    assert values.max() / values.min() == pytest.approx(np.exp(3), rel=0.3)
    assert_allclose(fit.predict(pd.DataFrame({"cover": [1, 3]})), [values.min(), values.max()])


def test_words_are_not_matched_to_codes_by_their_order():
    words = np.array(["urban", "grass", "forest"])[codes := np.digitize(TEMP, [-0.5, 0.5])]
    fit = pp.fit(draw(codes, 500), as_maps({"cover": words}), goal="predict")
    with pytest.raises(pp.InputError, match=r"level '\d', which the fit did not see"):
        fit.predict(as_maps({"cover": codes}))


@pytest.mark.parametrize("way", ["where", "frames", "all rows"])
def test_the_label_of_one_table_is_no_covariate(way):
    table = pd.concat([RECORDS.assign(pa=1), SITES.assign(pa=0)], ignore_index=True)
    first, second = (pp.read_points(table, where={"pa": value}) for value in (1, 0))
    given = {"where": (first, second), "frames": (table.query("pa == 1"), table.query("pa == 0"))}
    points, background = given.get(way, (first, table))
    with pytest.warns(pp.PPSelectWarning) as caught:
        fit = pp.fit(points, background=background)
    assert any("'pa', as telling the records" in str(each.message) for each in caught)
    assert list(fit.evidence.index) == list(FIELDS)
    assert way == "all rows" or fit.coef_original["temp"] == pytest.approx(1, abs=0.12)


def test_ids_and_unshared_columns_are_named_and_case_does_not_matter():
    def numbered(table, start):
        rows = np.arange(len(table))
        return table.assign(n0=start + rows, gbifID=rows % 7, tag=[f"t{k}" for k in rows])

    points = numbered(RECORDS, 0).rename(columns={"temp": "Temp"}).assign(collector=RECORDS["x"])
    with pytest.warns(pp.PPSelectWarning) as caught:
        fit = pp.fit(points, background=numbered(SITES, 5000).assign(soil=2.5))
    assert "'collector', 'soil', as in only one" in str(caught[0].message)
    assert "'n0', 'gbifID', 'tag', as numbering the rows" in str(caught[0].message)
    assert list(fit.evidence.index) == list(FIELDS)
    assert fit.coef_original["temp"] == pytest.approx(1, abs=0.12)


def test_a_narrow_endemic_gets_its_fit_and_the_reason_for_no_scores(tmp_path):
    xy = np.random.default_rng(0).uniform(5, 45, (30, 2))
    words = (
        "fit",
        records(tmp_path, xy),
        "--covariates",
        raster(tmp_path, "temp", TEMP),
        "--validate",
    )
    command(*words, "--out", tmp_path / "out")
    assert "--blocks" in (tmp_path / "out/report.html").read_text()
    assert len(pp.load(tmp_path / "out/fit.json").evidence) == 1
    command(*words, "--blocks", 600, "--out", tmp_path / "out")
    assert list(pd.read_csv(tmp_path / "out/validation.csv")["score"]) == ["gain", "auc", "boyce"]


def test_a_transect_gives_a_value_for_each_row_and_a_lattice_says_that_it_is_a_map():
    fit = pp.fit(RECORDS[["x", "y"]], as_maps({"temp": TEMP}))
    sites = pd.DataFrame({"x": 100, "y": [300, 250, 200, 150], "temp": [-1, 0, 0.5, 1]}, [*"abcd"])
    expected = np.exp(fit.coef_original @ [1 + 0 * sites["temp"], sites["temp"]])
    assert fit.predict(sites).to_dict() == pytest.approx(dict(zip("abcd", expected, strict=True)))
    lattice = pd.concat([sites, sites.assign(x=150)])
    with pytest.warns(pp.PPSelectWarning, match="read_points"):
        assert fit.predict(lattice).shape == (4, 2)
    assert_allclose(fit.predict(pp.read_points(lattice)), [*expected] * 2)


def test_coordinates_named_for_their_datum_are_degrees(tmp_path):
    rows = '"1",-73.5,76.0,0,-1.5\n"2",-70.5,75.0,1,-1.3\n'
    (file := tmp_path / "wide.csv").write_text('"","X_WGS84","Y_WGS84","SpOne","bio3"\n' + rows)
    points = pp.read_points(file)
    assert (points.crs, points.xy.tolist()) == ("EPSG:4326", [[-73.5, 76], [-70.5, 75]])
    file.write_text('"","across","up","SpOne","bio3"\n' + rows)
    with pytest.raises(pp.InputError, match="its columns are 'across', 'up'"):
        pp.read_points(file)


def test_the_field_helps_at_sites_with_coordinates():
    hidden = random_fields(5, "h", scale=60)["h"]
    present, again = (table_at(draw(0.5 * TEMP + hidden, 300, seed)) for seed in (0, 1))
    fit = pp.fit(present, background=SITES, goal="predict", curves="all")
    plain, with_field = (fit.score(again, SITES, field=f)["estimate"]["auc"] for f in (False, True))
    assert with_field > plain + 0.03
