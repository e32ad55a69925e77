# The config, checked, and the cells and paths that follow from it.
from contextlib import suppress
from itertools import product
from pathlib import Path

import jsonschema
import yaml

from ppselect.workflow import (
    READINGS,
    Cell,
    Settings,
    digest,
    folder_name,
    job_environment,
    methods_digest,
    pinned_files,
    require_functions,
    stamp,
)

SCHEMAS = Path(workflow.basedir, "workflow", "schemas")
ENVIRONMENT = job_environment(Path(workflow.basedir, "environment.yml"))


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
SPECIES = None if config.get("species") is None else str(config["species"])
if len(SETTINGS.slopes) >= min(config["terms"]):
    stop("in the config: each of `terms` must be larger than the number of `slopes`.")
RESULTS = f"results/{{dataset}}/{config['size']}"
FOREST = f"{RESULTS}/data/forest.npz"
PINNED = pinned_files("data/sources.toml")

# A study file gives either a study of the user's own, or a plot for the paper's study.
STUDY_FILE = config.get("study") or config.get("plot")
OWN_RESULTS, PLOT = "results/studies/none", None
if config.get("study") and config.get("plot"):
    stop("in the config: give `study` for your own study, or `plot` for the paper's, but not both.")
if STUDY_FILE:
    from ppselect.workflow import (
        has_results,
        read_index,
        read_study_file,
        require_own_folder,
        take_folder,
    )

    name = folder_name(Path(STUDY_FILE).stem)
    if config.get("study"):
        OWN_FOLDER = OWN_RESULTS = f"results/studies/{name}"
    elif name in ("bci", "synthetic", "studies", "logs", "tutorial"):
        stop(f"results/{name} holds other results. Give {STUDY_FILE} another name.")
    else:
        OWN_FOLDER, PLOT = f"results/{name}", name
    OWN_STUDY = or_stop(read_study_file, STUDY_FILE, SCHEMAS / "study.schema.yaml")
    OWN_FILES = or_stop(lambda: OWN_STUDY.files + ([] if PLOT else OWN_STUDY.files_of_scenarios()))
    or_stop(require_own_folder, Path(OWN_FOLDER), Path(STUDY_FILE))
    for file in OWN_FILES:
        if not file.exists() and not file.is_relative_to("data/example"):
            stop(f"{STUDY_FILE} names {file}, which is missing. Paths start from its folder.")
    OWN_STAMP = stamp(OWN_FOLDER, [STUDY_FILE, *OWN_FILES])
GROUP = f"{OWN_RESULTS}/groups/{{group}}"
SCENARIO = f"{GROUP}/scenarios/{{scenario}}"
# An empty file, which says that each group of a batch has its results.
BATCH = f".snakemake/batches/{Path(OWN_RESULTS).name}/{{batch}}"

ALL_CELLS = [
    or_stop(Cell, *cell, config["small_domains"])
    for cell in product(config["processes"], config["domains"], config["terms"])
]
PAPER_CELLS = [cell for cell in ALL_CELLS if cell.process != "lgcp"]
# The paper's text can be read in two ways about D1 and D2. They differ most with many terms.
READING_CELLS = [
    Cell(PAPER_CELLS[0].process, domain, p, reading)
    for domain, p, reading in product(["D1", "D2"], sorted(config["terms"])[-2:], READINGS)
    if not PLOT
]
CELL_NAME = r"[\w.]+-D\d-p\d+(-shrink)?"
# The cells that one job takes together.
CELLS_OF_PROCESS = [
    Cell("poisson", domain, p, config["small_domains"]).name.replace("poisson", "{process}")
    for domain, p in dict.fromkeys(product(config["domains"], config["terms"]))
]
ESTIMATORS = [name for name in config.get("estimators", []) if name not in ("AL", "ALDS")]
METHODS = methods_digest(Path())
if not config.get("study"):
    own = [cell.process for cell in ALL_CELLS if cell.has_own_process]
    built_in = ["AL", "ALDS", *(name for name in config["processes"] if name not in own)]
    or_stop(require_functions, Path(), ESTIMATORS + own, built_in)
ESTIMATES = f"{RESULTS}/estimates/{SETTINGS.fingerprint}" + (
    f"-{digest(OWN_STAMP)}" if PLOT else ""
)
# Patterns a cell, and patterns a batch.
STUDIES = {
    "paper": (SIZE["replicates"], config["batch_size"]),
    "clustering": (SIZE["clustering_replicates"], config["clustering_batch_size"]),
}


wildcard_constraints:
    dataset=PLOT or "bci|synthetic",
    process=r"[\w.]+",
    cell=CELL_NAME,
    study=rf"(?:paper|clustering|own-\w+)(?:-{METHODS})?",
    estimator=r"\w+",
    numbers=r"\d+-\d+",
    batch=r"\d+",
    group="[^/]+",
    scenario="[^/]+",
