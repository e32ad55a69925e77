"""A study file and the command give what the same options give in Python. Data are synthetic."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose

import ppselect as pp
from ppselect.cli import main
from ppselect.files import write_geotiff
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer
from ppselect.own.groups import read_group, write_groups
from ppselect.own.study_file import read_study_file

pytestmark = pytest.mark.filterwarnings("ignore::ppselect.PPSelectWarning")

SCHEMA = Path(__file__).parents[2] / "workflow/schemas/study.schema.yaml"
GRID = Grid.covering((0, 30, 30, 60), 60, 60)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    generator = np.random.default_rng(0)
    for name in ("people", "heat"):
        layer = Layer(name, GRID, np.exp(generator.normal(size=GRID.shape)), "EPSG:4326")
        write_geotiff(layer, tmp_path / f"{name}.tif")
    line = shapely.geometry.mapping(shapely.LineString([(0, 35), (30, 50)]))
    (tmp_path / "lines.geojson").write_text(json.dumps(line))
    table = pd.DataFrame(generator.uniform((0, 30), (30, 60), (600, 2)), columns=["lon", "lat"])
    table["rain"], table["soil"] = generator.normal(size=600), generator.choice(["a", "b"], 600)
    table["species"] = np.where(table["rain"] + generator.normal(size=600) > 1, "oak", "ash")
    pd.concat([table, table.head(50).assign(species="elm")]).to_csv(
        tmp_path / "all.csv", index=False
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ppselect.report.folder.write_fit_report", lambda *_: None)
    return tmp_path


def from_study_file(folder, text):
    (folder / "study.yaml").write_text(text)
    description = read_study_file(folder / "study.yaml", SCHEMA)
    write_groups(description, folder / "groups")
    return description.study.fit(read_group(folder / "groups", "oak")[1])


def from_command(*flags):
    assert (
        main(["fit", "all.csv", "--where", "species=oak", "--out", "out", "--quiet", *flags]) == 0
    )
    return pp.load("out/fit.json")


def test_counts_shapes_and_resolution(folder):
    sources = ["people.tif", "heat.tif", {"river": "lines.geojson"}]
    maps = pp.read_covariates(sources, counts="people", resolution=1)
    oaks = pp.read_points("all.csv", where={"species": "oak"})
    expected = pp.fit(oaks, maps, offset="people", method="mle")
    assert list(expected.coef.index) == ["intercept", "heat", "river"]
    flags = "--covariates people.tif heat.tif river=lines.geojson --counts people --resolution 1"
    text = """
    points: {file: all.csv, by: species}
    covariates: {files: [people.tif, heat.tif, river: lines.geojson], counts: people, resolution: 1}
    model: {offset: people, method: mle}
    """
    by_command = from_command(*flags.split(), "--offset", "people", "--method", "mle")
    for fit in (by_command, from_study_file(folder, text)):
        assert_allclose(fit.coef, expected.coef)


def test_a_target_group_is_the_records_of_the_others(folder):
    table = pd.read_csv("all.csv")
    others = table.query("species != 'oak'")
    options = {"columns": ["rain", "soil"], "curves": "all", "goal": "predict"}
    expected = pp.fit(table.query("species == 'oak'"), background=others, **options)
    flags = "--background target-group --columns rain soil --curves all --goal predict"
    text = """
    points: {file: all.csv, by: species, where: {species: oak}}
    model: {background: target-group, columns: [rain, soil], curves: all, goal: predict}
    """
    for fit in (from_command(*flags.split()), from_study_file(folder, text)):
        assert fit.statistics["background"] == len(others)
        assert_allclose(fit.coef, expected.coef, atol=1e-9)


def test_controls_can_come_from_the_points_file(folder):
    table = pd.read_csv("all.csv")
    cases, controls = (table[table["species"] == name] for name in ("oak", "ash"))
    expected = pp.fit(cases, "heat.tif", background=controls, method="mle", hierarchy=True)
    flags = "--covariates heat.tif --background all.csv --background-where species=ash --hierarchy"
    text = """
    points: {file: all.csv, by: species}
    covariates: {files: [heat.tif]}
    model: {background: {file: all.csv, where: {species: ash}}, method: mle, hierarchy: true}
    """
    for fit in (from_command(*flags.split(), "--method", "mle"), from_study_file(folder, text)):
        assert_allclose(fit.coef, expected.coef)
        assert fit.options == expected.options
