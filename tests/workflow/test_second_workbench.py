"""A folder that `ppselect init` of version 0.2.0 laid out, which the archive holds, still runs."""

import re
import shutil
from pathlib import Path


def test_its_imports_are_there_and_a_study_runs(empty_bench):
    folder = empty_bench.folder
    shutil.unpack_archive(Path(__file__).with_name("workbench-0.2.0.tar.gz"), folder)
    names = {}
    for file in [*folder.glob("workflow/rules/*"), *folder.glob("workflow/scripts/*.py")]:
        for line in re.findall(r"from ppselect\S* import .*", file.read_text(encoding="utf-8")):
            exec(line, names)
    assert {"hand_over", "start_warm_process", "write_results", "run_notebook"} <= set(names)
    assert empty_bench.run("--config", "study=config/example.yaml").strip().endswith("index.html")
    assert len(list(folder.glob("results/studies/example/groups/*/intensity.tif"))) == 2
