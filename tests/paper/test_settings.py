from dataclasses import asdict, fields

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree

from ppselect import InputError, dantzig_path, lasso_path, paper
from ppselect.design.quadrature import berman_turner
from ppselect.files import write_csv
from ppselect.paper.simulation.replicates import SHORT_GRID
from ppselect.paper.simulation.tables import clustering_table


def estimates(forest, cell, patterns=3, study="paper", **settings):
    scenario = paper.Scenario(forest, cell, paper.Settings(**settings))
    return paper.fit_patterns(scenario, range(patterns), study=study)


def test_the_config_and_the_notebook_have_every_setting_at_its_default(root):
    config = yaml.safe_load((root / "config/config.yaml").read_text(encoding="utf-8"))
    notebook = (root / "notebooks/05_simulation_cell.ipynb").read_text(encoding="utf-8")
    names = [field.name for field in fields(paper.Settings)]
    assert list(paper.Settings.among(config)) == names
    assert paper.Settings(**paper.Settings.among(config)) == paper.Settings()
    assert all(f'"{name} = ' in notebook for name in names)


def test_estimates_are_keyed_by_each_setting_and_the_version(monkeypatch):
    changes = [{}, {"seed": 2}, {"slopes": [1, -2]}, {"kappa": 1e-3}, {"least_lambda": 0.01}]
    changes += [{"penalty": "scad"}, {"penalty": "mc+"}]
    keys = [paper.Settings(**change).fingerprint for change in changes]
    assert paper.Settings(nu=1, slopes=[1, -1, 0]).fingerprint == keys[0]
    monkeypatch.setattr("ppselect.paper.simulation.settings.__version__", "another")
    assert len({*keys, paper.Settings().fingerprint}) == len(changes) + 1


def test_the_first_workbenchs_settings_have_only_its_fields():
    from ppselect.studies.cells import Settings

    assert list(asdict(Settings())) == ["seed", "nu", "l1_ratio", "lambdas", "engine"]
    assert Settings(nu=2).fingerprint == paper.Settings(nu=2).fingerprint


def test_other_slopes_are_simulated_and_scored(forest):
    cell, slopes = paper.Cell("poisson", "D3", 6), [0, 0.5, 0, -0.8]
    fits = estimates(forest, cell, study="clustering", slopes=slopes)
    assert_allclose(fits.filter(like="beta ").mean(), [*slopes, 0, 0], atol=0.06)
    table = clustering_table({cell: fits})
    assert (table["tpr"] == 100).all()
    assert (table["rmse"] < 0.1).all()
    assert (table["coverage"] > 50).all()
    theorem = paper.theorem_table(paper.simulate_theorem(forest, [9600], 2, 6, 1, slopes=slopes))
    assert list(theorem.filter(like="_mean")) == ["z_grad_mean", "z_B_mean"]


def test_kappa_and_gamma_set_the_clustering(forest):
    def close_pairs(process, kappa):
        settings = paper.Settings(slopes=[1e-9], kappa=kappa)
        scenario = paper.Scenario(forest, paper.Cell(process, "D3", 3), settings)
        patterns = [scenario.pattern(1, number) for number in range(20)]
        return np.mean([2 * len(KDTree(xy).query_pairs(2)) / len(xy) ** 2 for xy in patterns]) * 5e5

    for gamma, kappa in [(2.5, 1e-3), (8, 1e-3), (8, 3e-3)]:
        k_function = np.pi * 4 + (1 - np.exp(-1 / gamma**2)) / kappa
        assert close_pairs(f"thomas{gamma}", kappa) == pytest.approx(k_function, rel=0.1)


def test_the_short_grid_is_what_a_least_lambda_gives(forest):
    cell = paper.Cell("thomas5", "D2", 20)
    whole, short = (
        estimates(forest, cell, least_lambda=least).set_index("method").filter(like="beta ")
        for least in (0, SHORT_GRID)
    )
    assert_allclose(whole.loc["ALDS_short_grid"], short.loc["ALDS"], atol=1e-10)
    assert np.count_nonzero(short.loc["ALDS"]) < np.count_nonzero(whole.loc["ALDS"])
    beyond = estimates(forest, cell, patterns=1, least_lambda=1e6).set_index("method")
    assert_array_equal(beyond.filter(like="beta ").loc["AL"], 0)


@pytest.mark.parametrize("penalty", ["scad", "mc+"])
def test_the_study_follows_the_paths_of_its_penalty(forest, penalty):
    scenario = paper.Scenario(
        forest, paper.Cell("poisson", "D2", 6), paper.Settings(penalty=penalty)
    )
    fits = paper.fit_patterns(scenario, [0]).set_index("method").filter(like="beta ")
    quadrature = berman_turner(scenario.stack, scenario.pattern(1, 0))
    design = scenario.Z[quadrature.rows], quadrature.weights, quadrature.counts
    for method, follow in (("AL", lasso_path), ("ALDS", dantzig_path)):
        assert_allclose(fits.loc[method], follow(*design, penalty=penalty).best_coef[1:], atol=1e-9)
        assert abs(fits.loc[method] - follow(*design).best_coef[1:]).max() > 1e-4


def test_estimates_stored_by_the_first_version_are_read(forest, tmp_path):
    cell = paper.Cell("poisson", "D1", 5)
    fits = estimates(forest, cell)
    first = fits[fits["method"] != "ALDS_short_grid"].drop(columns=["true 1", "true 2"])
    write_csv(first, tmp_path / "0-2.csv")
    read = paper.read_estimates([tmp_path / "0-2.csv"], 3)
    assert paper.simulation_table({cell: read}).equals(paper.simulation_table({cell: fits}))


def test_printed_tables_stand_only_beside_the_papers_settings(bci, root, tmp_path, monkeypatch):
    monkeypatch.chdir(root)
    bci.save(tmp_path / "forest.npz")
    bench = paper.Workbench(tmp_path / "forest.npz", tmp_path)
    other = paper.Workbench(tmp_path / "forest.npz", tmp_path, species="Cecropia insignis")
    row = bench.printed("simulation").head(1)
    coefs = paper.coefficients(bci, AL=np.ones(95))

    def shown(bench, row=row, **settings):
        settings = paper.Settings(**settings)
        return [
            "printed" in bench.leading_terms(coefs, settings),
            "tpr_printed" in bench.beside_printed(row, settings),
        ]

    assert shown(bench, seed=5, least_lambda=0.004) == [True, True]
    assert shown(bench, slopes=[2, -1]) == shown(bench, kappa=1e-3) == [True, False]
    assert shown(bench, row.assign(process="thomas10")) == [True, False]
    assert shown(bench, penalty="scad") == [True, False]
    assert shown(bench, nu=2) == [False, False]
    assert "printed" not in bench.leading_terms(coefs, paper.Settings(), grid_size=100)
    unedited = paper.coefficients(bci, AL=lasso_path(*paper.design(bci)).best_coef)
    assert "printed" in bench.leading_terms(unedited, paper.Settings(), grid_size=100)
    assert shown(other) == [False, True]
    assert paper.design(other.forest)[2].sum() == len(bci.trees["Cecropia insignis"])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda forest: paper.Settings(slopes=[0]), "must not be zero"),
        (lambda forest: paper.Settings(kappa=0), "kappa"),
        (lambda forest: paper.Settings(penalty="mcp"), "'scad', 'mc"),
        (lambda forest: paper.Cell("thomas0", "D1", 5), "positive γ"),
        (lambda forest: forest.about("oak"), "Synthetic species A"),
        (lambda forest: estimates(forest, paper.Cell("lgcp", "D1", 3), slopes=[1] * 3), "larger"),
    ],
)
def test_a_bad_setting_is_explained(forest, attempt, message):
    with pytest.raises(InputError, match=message):
        attempt(forest)
