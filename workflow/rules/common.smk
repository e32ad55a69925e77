# What the rules share: the names of their files, and their parameters.
from dataclasses import asdict
from pathlib import Path

from ppselect.workflow import plan_batches, stamp


def source_notebook(name):
    """A notebook as a rule's input, which counts as changed whenever its content has."""
    path = f"notebooks/{name}.ipynb"
    return lambda wildcards: {"notebook": path, "stamp": stamp(path, [path])}


def tables(*names):
    paths = [f"{RESULTS}/tables/{name}.{end}" for name in names for end in ("csv", "tex", "html")]
    return [report(path, caption="../report/table.rst", category="Tables") for path in paths]


def figures(*names):
    paths = [f"{RESULTS}/report/figures/{name}.{end}" for name in names for end in ("png", "pdf")]
    return [report(path, caption="../report/figure.rst", category="Figures") for path in paths]


def executed(name):
    return {
        "notebook": f"{RESULTS}/notebooks/{name}.ipynb",
        "page": f"{RESULTS}/report/notebooks/{name}.html",
    }


def batches(dataset, study, cell, estimators=()):
    """Other settings, and each state of methods.py, get another folder. So no estimate is ever
    reused wrongly or lost."""
    folder = Path(ESTIMATES.format(dataset=dataset))
    series = [f"{study}-{METHODS}" if cell.has_own_process else study]
    series += [f"own-{name}-{METHODS}" for name in estimators]
    plans = (plan_batches(folder / each / cell.name, *STUDIES[study]) for each in series)
    return [str(path) for plan in plans for path in plan]


def batches_of(study, cells, estimators=()):
    return lambda wildcards: [
        path for cell in cells for path in batches(wildcards.dataset, study, cell, estimators)
    ]


def files_of_plot(wildcards):
    if PLOT:
        return own_study_inputs(wildcards)
    return {"downloads": [f"data/downloads/{n}" for n in PINNED if wildcards.dataset == "bci"]}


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
    if ESTIMATORS:
        shared["estimators"] = ESTIMATORS
    return [
        asdict(cell) | shared | {"batches": batches(wildcards.dataset, "paper", cell, ESTIMATORS)}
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
        if key not in hidden and value not in (None, [])
    }


def own_study_inputs(wildcards):
    """The stamp stands for the files' content, so their own times do not count."""
    return {
        "study": ancient(STUDY_FILE),
        "schema": "workflow/schemas/study.schema.yaml",
        "files": [ancient(str(file)) for file in OWN_FILES],
        "stamp": OWN_STAMP,
    }


def entries_of_groups():
    index = read_index(Path(checkpoints.split_groups.get().output[0]))
    return {entry["folder"]: entry for entry in index.values()}


def batch_of_group(wildcards):
    entry = entries_of_groups().get(wildcards.group, {"problem": "The study has no such group."})
    if entry["problem"]:
        stop(f"groups/{wildcards.group} has no results. {entry['problem']}")
    batch = BATCH.format(batch=entry["batch"])
    if not has_results(Path(GROUP.format(group=wildcards.group))):
        # They may have been deleted, and then the batch is no longer done.
        Path(batch).unlink(missing_ok=True)
    return batch


def outcomes(wildcards):
    groups = [name for name, entry in entries_of_groups().items() if not entry["problem"]]
    fits = expand(f"{GROUP}/outcome.json", group=groups)
    return fits + expand(f"{SCENARIO}/outcome.json", group=groups, scenario=OWN_STUDY.scenarios)
