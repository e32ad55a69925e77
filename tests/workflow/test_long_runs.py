import os
import signal

import pandas as pd
from pandas.testing import assert_frame_equal

from ppselect.paper.simulation.cells import Cell
from ppselect.paper.simulation.replicates import fit_patterns
from ppselect.paper.simulation.scenario import Scenario
from ppselect.paper.simulation.settings import Settings
from ppselect.paper.simulation.tables import simulation_table

TABLE = "results/synthetic/full/tables/simulation.csv"


def arguments(replicates, batch_size):
    cell = ["processes=[poisson]", "domains=[D1]", "terms=[5]"]
    return [TABLE, "--config", *cell, f"replicates={replicates}", f"batch_size={batch_size}"]


def test_a_killed_run_resumes_and_more_patterns_run_only_the_new_ones(bench, forest):
    def batches():
        files = bench.folder.glob("results/*/full/estimates/*/paper/*/[0-9]*.csv")
        return {file: file.stat().st_mtime_ns for file in files}

    def table():
        return pd.read_csv(bench.folder / TABLE).drop(columns=["seconds", "dataset"])

    def expected(replicates):
        cell = Cell("poisson", "D1", 5)
        estimates = fit_patterns(Scenario(forest, cell), range(replicates), Settings())
        return simulation_table({cell: estimates}).drop(columns="seconds")

    process, finished = bench.start(*arguments(4, 2)), 0
    for line in process.stdout:
        finished += "Rule: batches_of_process" in line
        if finished == 1 and "steps" in line:
            break
    os.killpg(process.pid, signal.SIGSTOP)
    try:
        assert "Another run" in bench.run(*arguments(4, 2), fails=True)
        (page := bench.folder / "results/synthetic/full/report/index.html").parent.mkdir()
        page.write_text("An earlier report")
        assert bench.run(*arguments(4, 2)[1:], fails=True).strip().endswith("Wait for it to end.")
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
    assert not (bench.folder / TABLE).exists()
    early = batches()

    bench.run(*arguments(4, 2))
    # A batch that was written but not yet reported as finished is rightly made again.
    assert len(early.items() & batches().items()) >= finished == 1
    assert_frame_equal(table(), expected(4))

    before = batches()
    bench.run(*arguments(7, 5))
    assert before.items() < batches().items()
    assert {file.name for file in batches().keys() - before.keys()} == {"4-6.csv"}
    assert_frame_equal(table(), expected(7))

    # Another cell of the same process leaves the stored estimates as they are.
    before = {file: file.read_bytes() for file in batches()}
    bench.run(*(each.replace("[5]", "[5,6]") for each in arguments(4, 2)))
    assert all(file.read_bytes() == content for file, content in before.items())
    assert len(table()) == 4
