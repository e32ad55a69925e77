"""Points along synthetic streets."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import statsmodels.api as sm
from numpy.testing import assert_allclose

import ppselect as pp
from builders import GRID, as_maps, random_fields
from ppselect.cli import main
from ppselect.files import write_geotiff
from ppselect.own.groups import read_group, write_groups
from ppselect.own.study_file import read_study_file

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")

FIELDS = random_fields(names=["shops", "light"])
MAPS = as_maps(FIELDS)
PLAIN = {"method": "mle", "clustering": "none"}


def values_at(xy, name):
    return FIELDS[name].ravel()[GRID.locate(xy)]


def make_town():
    """Streets are denser near shops. Light and lanes change the rate along them."""
    generator, chances = np.random.default_rng(0), np.exp(FIELDS["shops"]).ravel()
    middles = GRID.centres(generator.choice(GRID.size, 300, p=chances / chances.sum()))
    middles += generator.uniform(-5, 5, middles.shape)
    halves = generator.normal(0, 8, middles.shape)
    ends = np.clip(np.stack([middles - halves, middles + halves], axis=1), 1, (599, 399))
    streets = geopandas.GeoDataFrame(
        {"lanes": generator.integers(1, 3, 300), "fid": range(300)},
        geometry=shapely.linestrings(ends),
    )
    owner = np.repeat(np.arange(300), generator.poisson(2 * streets.length))
    xy = ends[owner, 0] + generator.random((len(owner), 1)) * (ends[owner, 1] - ends[owner, 0])
    rate = np.exp(-0.5 * values_at(xy, "light") + 0.7 * streets["lanes"].to_numpy()[owner])
    kept = generator.random(len(xy)) < rate / rate.max()
    return streets, ends, xy[kept], owner[kept], xy[~kept]


STREETS, ENDS, CRASHES, OWNERS, OTHERS = make_town()
ALL = ["shops", "light", "lanes"]


@pytest.fixture(scope="module")
def fit():
    return pp.fit(CRASHES, MAPS, STREETS, columns=ALL, fdr=0.01)


def test_the_plane_is_misled_and_warns_and_the_lines_are_not(fit):
    planar = pp.fit(CRASHES, MAPS)
    assert planar.coef["shops"] > 0.5
    assert any("give the lines as the window" in note for note in planar.warnings)
    assert fit.selected == ["light", "lanes"]
    assert_allclose(fit.coef_original[fit.selected], [-0.5, 0.7], atol=0.12)
    assert fit.warnings == []


def test_roads_that_differ_are_not_taken_for_their_attributes():
    """Long roads cross the whole town, each with its own traffic."""
    generator, errors = np.random.default_rng(0), []
    for _ in range(6):
        ends = generator.uniform((0, 0), (600, 400), (60, 2, 2))
        roads = geopandas.GeoDataFrame(
            generator.normal(size=(60, 8)), geometry=shapely.linestrings(ends)
        )
        owner = np.repeat(
            np.arange(60), generator.poisson(roads.length * generator.gamma(1, 0.2, 60))
        )
        xy = ends[owner, 0] + generator.random((len(owner), 1)) * np.diff(ends[owner], axis=1)[:, 0]
        evidence = pp.fit(xy, window=roads).evidence
        errors += list(3.92 * evidence["estimate"] / (evidence["upper"] - evidence["lower"]))
    assert 0.5 < np.mean(np.square(errors)) < 1.5


def test_the_mle_solves_the_score_equations_on_a_fine_quadrature():
    fit, steps = (
        pp.fit(CRASHES, MAPS, STREETS, columns=ALL, **PLAIN),
        (np.arange(1000) + 0.5) / 1000,
    )
    nodes = (ENDS[:, :1] + steps[:, None] * np.diff(ENDS, axis=1)).reshape(-1, 2)
    xy, owner = np.vstack([CRASHES, nodes]), np.append(OWNERS, np.repeat(np.arange(300), 1000))
    X = np.column_stack(
        [1 + 0 * owner, values_at(xy, "shops"), values_at(xy, "light"), STREETS["lanes"][owner]]
    )
    is_crash = np.arange(len(xy)) < len(CRASHES)
    lengths = np.where(is_crash, 1e-9, STREETS.length[owner] / 1000)
    glm = sm.GLM(1.0 * is_crash, X, sm.families.Poisson(), exposure=lengths).fit(
        fit.coef_original.to_numpy()
    )
    assert (np.abs(fit.coef_original - glm.params) < 0.02 * glm.bse).all()
    assert_allclose(fit.table()["std_error_original"], glm.bse, rtol=0.01)


def test_the_pieces_add_up_to_the_lines_and_the_points(fit):
    pieces = fit.predict()
    assert_allclose(pieces.groupby("line")["length"].sum(), STREETS.length)
    assert fit.expected_count() == pytest.approx(len(CRASHES))
    west = fit.expected_count((0, 300, 0, 400))
    assert west == pytest.approx(np.sum(CRASHES[:, 0] < 300), rel=0.1)


def test_points_are_snapped_and_far_ones_are_counted():
    generator = np.random.default_rng(1)
    far = np.column_stack([generator.uniform(0, 600, 25), np.full(25, 450)])
    fit = pp.fit(np.vstack([CRASHES + generator.normal(0, 0.2, CRASHES.shape), far]), MAPS, STREETS)
    assert fit.expected_count() == pytest.approx(len(CRASHES))
    moved, lost = fit.warnings[:2]
    assert "moved onto the lines: by 0.1" in moved
    assert lost.startswith(f"25 of {len(CRASHES) + 25} points lie over")


def test_a_boundary_drawn_as_a_line_is_warned_of():
    xy = np.random.default_rng(0).uniform((0, 0), (600, 400), (200, 2))
    fit = pp.fit(xy, MAPS, shapely.box(1, 1, 599, 399).exterior)
    assert "a boundary must be a polygon" in fit.warnings[0]


def test_attributes_alone_and_as_an_offset():
    by_lanes = [
        np.sum(STREETS["lanes"][OWNERS] == n) / STREETS.query("lanes == @n").length.sum()
        for n in (1, 2)
    ]
    fit = pp.fit(CRASHES, window=STREETS, **PLAIN)
    assert fit.selected == ["lanes"]
    assert fit.evidence.loc["lanes", "ratio"] == pytest.approx(by_lanes[1] / by_lanes[0], rel=0.01)
    streets = STREETS.assign(traffic=np.exp(0.7 * STREETS["lanes"]))
    assert pp.fit(CRASHES, MAPS, streets, columns=ALL, offset="traffic", fdr=0.01).selected == [
        "light"
    ]


def test_lines_without_data_and_repeated_ones_are_named(fit):
    streets = STREETS.assign(lanes=STREETS["lanes"].mask(STREETS.index < 40))
    notes = " ".join(pp.fit(CRASHES, MAPS, streets, columns=ALL).warnings)
    assert "No data in 'lanes' along" in notes
    assert f"{np.sum(OWNERS < 40)} of {len(CRASHES)} points lie on lines with no data" in notes
    both_ways = pd.concat([STREETS, STREETS.set_geometry(STREETS.reverse())])
    assert_allclose(pp.fit(CRASHES, MAPS, both_ways, **fit.options).coef, fit.coef)


def test_lengths_are_true_in_degrees():
    shift = np.array([500_000, 6_000_000])
    streets = STREETS.set_geometry(STREETS.translate(*shift), crs=32631)
    crashes = geopandas.GeoSeries(shapely.points(CRASHES + shift), crs=32631).to_frame("geometry")
    in_metres = pp.fit(crashes.to_crs(4326), window=streets, **PLAIN).coef_original
    in_km = pp.fit(crashes, window=streets.to_crs(4326), **PLAIN).coef_original
    assert_allclose(in_km - in_metres, [np.log(1000), 0], atol=0.01)


@pytest.mark.parametrize(
    "options",
    [{"method": "dantzig"}, {"curves": ["light"]}, {"background": OTHERS[::2]}],
    ids=list("dcb"),
)
def test_other_options_work_on_lines(options):
    fit = pp.fit(CRASHES, MAPS, STREETS, columns=ALL, fdr=0.01, **options)
    assert fit.evidence["selected"].tolist() == [False, True, True]
    assert fit.validate(folds=2).loc["auc", "estimate"] > 0.6
    assert fit.placebo(2).loc["power", "estimate"] > 0


def test_a_fit_on_lines_is_saved_whole(fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    again = pp.load(tmp_path / "fit.json")
    assert again.predict(field=True).equals(fit.predict(field=True))
    assert again.summary() == fit.summary()


def test_what_lines_do_not_offer_is_refused(fit):
    for call in (fit.simulate, fit.k_function, lambda: fit.to_geotiff("unused.tif")):
        with pytest.raises(pp.InputError, match="This fit is on lines"):
            call()
    with pytest.raises(pp.InputError, match="Lines are their own quadrature"):
        pp.fit(CRASHES, MAPS, STREETS, clustering="thomas")
    with pytest.raises(pp.InputError, match="lie far from the lines"):
        pp.fit(CRASHES + 1e5, window=STREETS)


def test_the_command_and_a_study_file(fit, root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(CRASHES, columns=["x", "y"]).to_csv("crashes.csv", index=False)
    STREETS.drop(columns="fid").set_crs(32631).to_file("streets.gpkg")
    for name, layer in MAPS.items():
        write_geotiff(layer, f"{name}.tif")
    words = "fit crashes.csv --covariates shops.tif light.tif --window streets.gpkg --out out"
    main([*words.split(), "--fdr", "0.01", "--columns", *ALL])
    written = geopandas.read_file("out/intensity.gpkg")
    assert written.crs == 32631
    assert_allclose(written["intensity"], fit.predict()["intensity"], rtol=1e-6)
    assert "The lines, coloured by the fitted rate" in Path("out/report.html").read_text()

    Path("study.yaml").write_text(
        "points: {file: crashes.csv}\ncovariates: {files: [shops.tif, light.tif]}\n"
        "window: {file: streets.gpkg}\nmodel: {columns: [shops, light, lanes], fdr: 0.01}\n"
    )
    description = read_study_file("study.yaml", root / "workflow/schemas/study.schema.yaml")
    write_groups(description, Path("groups"))
    assert_allclose(description.study.fit(read_group(Path("groups"), "all")[1]).coef, fit.coef)


def test_spatstats_lpp_gives_what_lppm_does():
    """`fixtures/make.R` made the pattern, and the slope with its error."""
    file = Path(__file__).parents[1] / "files/fixtures/on_lines.rda"
    east = np.tile(np.arange(10.0), (10, 1))
    maps = pp.read_covariates({"east": east}, extent=(0, 1, 0, 1))
    points, expected = (
        pp.read_points(file, layer="crashes"),
        pp.read_points(file, layer="lppm").xy[0],
    )
    assert repr(points.window) == repr(pp.read_window(file, layer="streets"))
    table = pp.fit(points, maps, **PLAIN).table().loc["east"]
    assert_allclose(
        table[["estimate_original", "std_error_original"]], expected, atol=0.02 * expected[1]
    )


def test_lines_that_give_no_covariate_are_refused_with_the_way_out():
    rng = np.random.default_rng(0)
    ages = rng.normal(size=(2, 300)) + np.array([[0.8], [0]])
    cases, controls = (
        pd.DataFrame({"x": rng.uniform(0, 100, 300), "y": 5.0, "age": each}) for each in ages
    )
    street = shapely.LineString([(0, 5), (50, 5), (100, 5)])
    with pytest.raises(pp.InputError, match="leave the lines out"):
        pp.fit(cases, None, street, background=controls, columns=["age"])
    assert pp.fit(cases, background=controls, columns=["age"]).selected == ["age"]
