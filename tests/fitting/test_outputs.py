import json
import zlib
from base64 import b64decode
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import ppselect as pp
from builders import as_maps
from ppselect.own.study import write_results
from ppselect.report.latex import latex
from ppselect.report.plots.drawing import png

FORMAT_1 = Path(__file__).with_name("synthetic_fit_format_1.json")
ODD_NAMES = ["N(min)", "<b>", "=A1", "pâturage_50%", r"$\x$"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")
@pytest.mark.parametrize("method", ["lasso", "dantzig", "mle"])
def test_a_saved_fit_opens_whole(fields, habitat, xy, tmp_path, method):
    pd.DataFrame(xy, columns=["x", "y"]).to_csv(tmp_path / "points.csv", index=False)
    fields["c"][:3, :3] = np.nan
    maps = as_maps(fields | {"land": habitat}, crs="EPSG:32617")
    window = shapely.box(0, 0, 600, 400) - shapely.Point(300, 200).buffer(77)
    fit = pp.fit(tmp_path / "points.csv", maps, window, interactions=["a:b"], method=method)
    fit.save(tmp_path / "fit.json")
    again = pp.load(tmp_path / "fit.json")

    assert_array_equal(again.predict(), fit.predict())
    assert_array_equal(again.predict(maps), fit.predict(maps))
    assert_array_equal(again.simulate(0).xy, fit.simulate(0).xy)
    assert (again.summary(), again.options) == (fit.summary(), fit.options)
    again.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (tmp_path / "fit.json").read_text()
    stored = json.loads((tmp_path / "fit.json").read_text())
    assert (stored["version"], stored["sources"][0]["name"]) == (pp.__version__, "points.csv")


def test_format_1_still_opens():
    fit, stored = pp.load(FORMAT_1), json.loads(FORMAT_1.read_text())
    x, y = np.meshgrid(np.arange(12.0), np.arange(8.0))
    land = np.where((x + y) % 3 == 0, "wet", "dry")
    maps = as_maps({"east": x, "north": y, "land": land}, extent=(0, 120, 0, 80))
    expected = np.array(stored["intensity"], dtype=float)
    known = ~np.isnan(expected)

    assert stored["format"] == 1
    assert_allclose(fit.predict(maps).values[known], expected[known])
    assert_array_equal(fit.predict(), expected)
    assert_array_equal(fit.path.coef, stored["path"]["coef"])
    assert fit.coef.tolist() == stored["coef"]
    assert fit.clustering["scale"] == stored["clustering"]["scale"]
    assert fit.expected_count() == pytest.approx(len(stored["points"]))


def test_format_1_has_tests_and_plots_but_no_field():
    fit = pp.load(FORMAT_1)
    selected = fit.evidence.query("selected")
    assert selected.index.tolist() == fit.selected
    assert_allclose(selected["upper"], fit.table().loc[fit.selected, "upper"])
    assert len(fit.plot().axes) == 4
    assert len(fit.simulate(0)) > 0
    with pytest.raises(pp.InputError, match="Fit it again"):
        fit.predict(field=True)


def test_format_2_opens_as_documented():
    file = FORMAT_1.with_name("synthetic_fit_format_2.json")
    fit, stored = pp.load(file), json.loads(file.read_text())
    planes = np.frombuffer(zlib.decompress(b64decode(stored["intensity"])), np.uint8).reshape(5, -1)
    octets = np.pad(planes.T, ((0, 0), (0, 3))).tobytes()
    assert_array_equal(fit.predict().values.ravel(), np.frombuffer(octets, ">f8"))
    x, y = np.meshgrid(np.arange(36.0), np.arange(30.0))
    maps = as_maps({"wave": np.sin(x * y)}, extent=(10, 13.6, 50, 53), crs=4326)
    assert_allclose(fit.predict(maps), fit.predict())
    assert fit.evidence.loc["wave", "form"] == "curved"
    assert fit.expected_count() == pytest.approx(len(stored["points"]))
    assert np.log(fit.predict(field=True).values / fit.predict().values).std() > 0.3


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:500], "cut short"),
        (lambda text: "[1]", "not a saved fit"),
        (lambda text: text.replace('"format": 1', '"format": 99'), "Upgrade"),
        (lambda text: text.replace('"grid"', '"mesh"'), "damaged"),
        (lambda text: json.dumps(json.loads(text) | {"options": None}), "damaged"),
    ],
)
def test_a_bad_file_is_named(tmp_path, damage, message):
    (tmp_path / "bad.json").write_text(damage(FORMAT_1.read_text()))
    with pytest.raises(pp.InputError, match=f"bad.json.*{message}"):
        pp.load(tmp_path / "bad.json")


def test_the_summary_has_what_a_reader_needs():
    fit = pp.load(FORMAT_1)
    for text in (fit.summary(), repr(fit), fit._repr_html_()):
        for phrase in ("std. error", "Effective points", "scale", "selected model as given"):
            assert phrase in text


def test_plots_draw_the_fits_own_numbers(fields, habitat, xy):
    maps = as_maps(fields | {"land": habitat})
    fit = pp.fit(xy, maps)
    assert len(fit.plot().axes) == 4
    assert_allclose(fit.plot("intensity").axes[0].images[0].get_array(), fit.predict())
    assert_allclose(fit.plot("coefficients").axes[0].lines[0].get_xdata(), fit.coef[["b", "a"]])
    assert_allclose(fit.plot("criterion").axes[0].lines[0].get_ydata(), fit.path.bic[::-1])
    assert_allclose(fit.plot("path").axes[0].lines[0].get_ydata(), fit.path.coef[::-1, 1])
    assert_allclose(fit.plot("effect", "land").axes[0].lines[0].get_ydata(), [1, 1, 1])
    bars = fit.plot_lambda(fit.path.lambdas[30], maps).axes[0].patches
    assert_allclose([bar.get_width() for bar in bars], fit.path.coef[30, 1:])


def test_residuals_show_a_missing_covariate(fields, xy):
    fit = pp.fit(xy, as_maps({"b": fields["b"]}))
    residuals = fit.plot("residuals").axes[0].images[0].get_array()
    assert np.corrcoef(residuals.ravel(), fields["a"].ravel())[0, 1] > 0.6


def test_the_k_function_of_independent_points_is_near_poissons(fields, xy):
    table = pp.fit(xy, as_maps(fields)).k_function([30, 60])
    assert_allclose(table["observed"], table["poisson"], rtol=0.1)


def test_odd_names_stay_text_everywhere(fields, xy, tmp_path):
    layers = [*fields.values(), fields["a"] * fields["c"]]
    fit = pp.fit(xy, as_maps(dict(zip(ODD_NAMES, layers, strict=True))), method="mle")
    assert fit.selected == ODD_NAMES
    png(figure := fit.plot())  # Drawing fails where a name is taken for mathematics.
    drawn = {label.get_text().replace(r"\$", "$") for label in figure.axes[1].get_yticklabels()}
    assert drawn == set(ODD_NAMES)
    write_results(fit, tmp_path, "<script>alert(1)</script>")

    report = (tmp_path / "report.html").read_text()
    assert "<script>" not in report
    assert report.count("<b>") == report.count("</b>")
    assert "&lt;b&gt;" in report
    assert "<b>" not in fit._repr_html_()
    assert pd.read_csv(tmp_path / "coefficients.csv")["term"][3] == "'=A1"
    source = latex(fit.table().reset_index())
    for escaped in (r"\textless{}b\textgreater{}", r"pâturage\_50\%", r"\$\textbackslash{}x\$"):
        assert escaped in source
