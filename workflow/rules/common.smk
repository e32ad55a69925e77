import atexit
import os
import sys
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from itertools import product
from pathlib import Path

import yaml

from ppselect.errors import InputError
from ppselect.jobs.imports import skip_slow_imports
from ppselect.jobs.lock import hold_lock
from ppselect.jobs.progress import show_progress_only
from ppselect.paper.data.datasets import choose_dataset
from ppselect.paper.data.download import pinned_files
from ppselect.paper.simulation.batches import plan_batches
from ppselect.paper.simulation.cells import READINGS, Cell
from ppselect.paper.simulation.settings import Settings

skip_slow_imports()
import jsonschema

SCHEMAS = Path(workflow.basedir, "workflow", "schemas")
ENVIRONMENT = "../../environment.yml"

if os.environ.get("PPSELECT_PROGRESS") == "1" and workflow.is_main_process:
    show_progress_only(logger, workflow)


def stop(message):
    sys.exit(f"Error: {message}")


def or_stop(function, *arguments, **options):
    """Bad input ends the run with its message, and without a traceback."""
    try:
        return function(*arguments, **options)
    except InputError as error:
        stop(error)


def as_numbers(value):
    """A list given with --config holds text, and YAML takes 4e-4 for text."""
    if isinstance(value, list):
        return [as_numbers(item) for item in value]
    if isinstance(value, str):
        with suppress(ValueError):
            return int(value) if value.lstrip("+-").isdigit() else float(value)
    return value


for key in {"terms", *Settings.among(config)} & set(config):
    config[key] = as_numbers(config[key])
try:
    jsonschema.validate(config, yaml.safe_load((SCHEMAS / "config.schema.yaml").read_text()))
except jsonschema.ValidationError as error:
    stop(f"in {' > '.join(['the config', *map(str, error.absolute_path)])}: {error.message}")

SIZE = {key: config.get(key, value) for key, value in config["sizes"][config["size"]].items()}
SETTINGS = or_stop(Settings, **Settings.among(config))
SPECIES = config.get("species")
if len(SETTINGS.slopes) >= min(config["terms"]):
    stop("in the config: each of `terms` must be larger than the number of `slopes`.")
RESULTS = f"results/{{dataset}}/{config['size']}"
FOREST = f"{RESULTS}/data/forest.npz"
PINNED = pinned_files("data/sources.toml")

ALL_CELLS = [
    or_stop(Cell, *cell, config["small_domains"])
    for cell in product(config["processes"], config["domains"], config["terms"])
]
PAPER_CELLS = [cell for cell in ALL_CELLS if cell.process != "lgcp"]
# With many terms the two readings of D1 and D2 differ most.
READING_CELLS = [
    Cell(PAPER_CELLS[0].process, domain, p, reading)
    for domain, p, reading in product(["D1", "D2"], sorted(config["terms"])[-2:], READINGS)
]
# The cells that one job takes together.
CELLS_OF_PROCESS = [
    Cell("poisson", domain, p, config["small_domains"]).name.replace("poisson", "{process}")
    for domain, p in dict.fromkeys(product(config["domains"], config["terms"]))
]
ESTIMATES = f"{RESULTS}/estimates/{SETTINGS.fingerprint}"
# Patterns a cell, and patterns a batch.
STUDIES = {
    "paper": (SIZE["replicates"], config["batch_size"]),
    "clustering": (SIZE["clustering_replicates"], config["clustering_batch_size"]),
}


wildcard_constraints:
    dataset="bci|synthetic",
    process=r"[a-z0-9.]+",
    cell=r"[a-z0-9.]+-D\d-p\d+(-shrink)?",
    study="paper|clustering",
    numbers=r"\d+-\d+",
    group="[^/]+",
    scenario="[^/]+",


def final_report(wildcards):
    return report_path()


@cache
def report_path():
    """Decided on every run, so that the real files are used as soon as they can be had."""
    if config.get("study"):
        path = f"{OWN_RESULTS}/index.html"
    else:
        dataset, message = or_stop(choose_dataset, config["dataset"], Path("data"))
        if message:
            print(message, file=sys.stderr)
        path = f"{RESULTS}/report/index.html".format(dataset=dataset)
    # Not `onsuccess`, which is skipped when there is nothing to do.
    atexit.register(announce_report, Path(path))
    return path


def announce_report(path):
    if path.exists() and not workflow.dryrun:
        kind = " (on synthetic data)" if path.parts[1] == "synthetic" else ""
        print(f"\nThe report{kind}: {path.resolve()}", file=sys.stderr)


def forget_report():
    atexit.unregister(announce_report)


def lock_results():
    name = Path(OWN_RESULTS).name if config.get("study") else config["size"]
    or_stop(hold_lock, Path(".snakemake", f"{name}.lock"))


def tables(*names):
    paths = [f"{RESULTS}/tables/{name}.{end}" for name in names for end in ("csv", "tex", "html")]
    return [report(path, caption="../report/table.rst", category="Tables") for path in paths]


def figures(*names):
    paths = [f"{RESULTS}/report/figures/{name}.png" for name in names]
    return [report(path, caption="../report/figure.rst", category="Figures") for path in paths]


def executed(name):
    return {
        "notebook": f"{RESULTS}/notebooks/{name}.ipynb",
        "page": f"{RESULTS}/report/notebooks/{name}.html",
    }


def batches(dataset, study, cell):
    """Other settings get another folder, so no estimate is ever reused wrongly or lost."""
    folder = Path(ESTIMATES.format(dataset=dataset))
    return [str(path) for path in plan_batches(folder / study / cell.name, *STUDIES[study])]


def batches_of(study, cells):
    return lambda wildcards: [
        path for cell in cells for path in batches(wildcards.dataset, study, cell)
    ]


def downloads(wildcards):
    return [f"data/downloads/{name}" for name in PINNED] if wildcards.dataset == "bci" else []


def application_parameters():
    return {
        "species": SPECIES,
        "grid_size": config["application_lambdas"],
        "nu": config["nu"],
        "l1_ratio": config["l1_ratio"],
        "engine": config["engine"],
    }


def cell_runs(wildcards):
    """The parameters of each cell's notebook."""
    if hasattr(wildcards, "cell"):
        names = [wildcards.cell]
    else:
        names = [name.format(process=wildcards.process) for name in CELLS_OF_PROCESS]
    shared = Settings.among(config) | {"replicates": SIZE["replicates"]}
    return [
        asdict(cell) | shared | {"batches": batches(wildcards.dataset, "paper", cell)}
        for cell in map(Cell.named, names)
    ]


def batches_of_runs(wildcards):
    return [path for run in cell_runs(wildcards) for path in run["batches"]]


def theorem_parameters():
    truth = {"slopes": list(SETTINGS.slopes), "kappa": SETTINGS.kappa}
    return truth | {"replicates": SIZE["theorem_replicates"], "seed": SETTINGS.seed}


def settings_shown():
    hidden = ("sizes", "study", "dataset", "batch_size", "clustering_batch_size")
    return {
        key: value
        for key, value in (config | SIZE).items()
        if key not in hidden and value is not None
    }


OWN_RESULTS = "results/studies/none"
if config.get("study"):
    from ppselect.own.groups import read_index
    from ppselect.own.study_file import folder_name, read_study_file

    OWN_RESULTS = f"results/studies/{folder_name(Path(config['study']).stem)}"
    OWN_STUDY = or_stop(read_study_file, config["study"], SCHEMAS / "study.schema.yaml")
    for file in [*OWN_STUDY.files, *OWN_STUDY.files_of_scenarios(OWN_STUDY.scenarios)]:
        if not file.exists() and not file.is_relative_to("data/example"):
            stop(f"{config['study']} names {file}, which is missing. Paths start from its folder.")
GROUP = f"{OWN_RESULTS}/groups/{{group}}"
SCENARIO = f"{GROUP}/scenarios/{{scenario}}"


def own_study_inputs(wildcards):
    return {
        "study": config["study"],
        "schema": "workflow/schemas/study.schema.yaml",
        "files": list(map(str, OWN_STUDY.files)),
    }


def scenario_files(wildcards):
    chosen = [wildcards.scenario] if hasattr(wildcards, "scenario") else OWN_STUDY.scenarios
    return list(map(str, OWN_STUDY.files_of_scenarios(chosen)))


def outcomes(wildcards):
    index = read_index(Path(checkpoints.split_groups.get().output[0]))
    groups = [entry["folder"] for entry in index.values() if not entry["problem"]]
    fits = expand(f"{GROUP}/outcome.json", group=groups)
    return fits + expand(f"{SCENARIO}/outcome.json", group=groups, scenario=OWN_STUDY.scenarios)
