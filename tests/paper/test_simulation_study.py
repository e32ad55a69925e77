import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from ppselect.errors import InputError
from ppselect.files import write_csv
from ppselect.paper.simulation.batches import plan_batches
from ppselect.paper.simulation.cells import Cell
from ppselect.paper.simulation.replicates import fit_patterns, read_estimates
from ppselect.paper.simulation.scenario import Scenario
from ppselect.paper.simulation.settings import Settings
from ppselect.paper.simulation.tables import beside_printed, simulation_table

CELL = Cell("thomas15", "D1", 6)


@pytest.mark.parametrize("reading", ["crop", "shrink"])
@pytest.mark.parametrize(("domain", "count", "side"), [("D1", 150, 250), ("D2", 600, 500)])
def test_each_domain_has_its_size_and_mean_count(forest, reading, domain, count, side):
    scenario = Scenario(forest, Cell("poisson", domain, 20, reading))
    assert scenario.stack.areas.sum() == pytest.approx(side**2 / 2)
    assert scenario.intensity.values.ravel() @ scenario.stack.areas == pytest.approx(count)
    corner = (side, side / 2) if reading == "crop" else (1000, 500)
    assert_allclose(scenario.Z[-1], forest.Z[forest.stack.rows_of(np.array([corner]))[0], :20])


@pytest.mark.parametrize("study", ["paper", "clustering"])
def test_estimates_depend_only_on_seed_cell_and_number(forest, study):
    def estimates(numbers, seed=1):
        frame = fit_patterns(Scenario(forest, CELL), numbers, Settings(seed), study)
        return frame[frame["pattern"] == 2].drop(columns="seconds").reset_index(drop=True)

    assert_frame_equal(estimates([2]), estimates([5, 0, 2]), check_exact=True)
    assert not estimates([2]).equals(estimates([2], seed=2))


def test_troubled_patterns_are_tallied_and_scored(forest, monkeypatch):
    scenario = Scenario(forest, Cell("poisson", "D1", 40))
    whole = scenario.pattern(1, 0)
    monkeypatch.setattr(scenario, "pattern", lambda _, number: whole[: [0, 3, 30][number]])
    row = simulation_table({scenario.cell: fit_patterns(scenario, range(3), Settings())}).iloc[0]
    assert row[["replicates", "too_few_points", "no_mle"]].tolist() == [3, 2, 1]
    assert np.sqrt(4 / 3) <= row["rmse"] < np.inf


def test_a_plan_reuses_finished_batches(tmp_path):
    def plan(patterns, size):
        return [path.stem for path in plan_batches(tmp_path, patterns, size)]

    assert plan(7, 3) == ["0-2", "3-5", "6-6"]
    for name in ("0-2.csv", "6-6.csv", ".partial-12345678.csv"):
        (tmp_path / name).touch()
    assert plan(20, 10) == ["0-2", "3-5", "6-6", "7-16", "17-19"]
    assert plan(2, 10) == ["0-2"]


def test_stored_estimates_come_back_exactly_and_a_cut_file_is_refused(forest, tmp_path):
    estimates, path = (
        fit_patterns(Scenario(forest, CELL), range(2), Settings()),
        tmp_path / "0-1.csv",
    )
    write_csv(estimates, path)
    assert_frame_equal(read_estimates([path], 2, "paper"), estimates, check_exact=True)
    assert len(read_estimates([path], 1, "paper")) == 4
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(InputError, match="does not hold its 8 rows"):
        read_estimates([path], 2, "paper")


def test_agreement_with_a_printed_row():
    keys = {"process": "poisson", "domain": "D3", "p": 20, "method": "AL"}
    printed = pd.DataFrame([keys | {"tpr": 90, "fpr": 10, "rmse": 0.1}])
    scores = [(81, 17, 0.14), (90, 10, 0.06), (79, 10, 0.1), (90, 19, 0.1), (90, 10, 0.16)]
    table = pd.DataFrame(scores, columns=["tpr", "fpr", "rmse"]).assign(**keys)
    assert beside_printed(table, printed)["agrees"].tolist() == [True, True, False, False, False]
