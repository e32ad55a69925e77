"""The import paths that released workbenches use, and that no file provides any more.

Later workbenches import only `ppselect.workflow`, so this table grows only when one of the modules
that versions 0.1 to 0.3 import is moved.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each old module, and the modules that now hold its names. The first that has a name gives it.
MOVED = {
    "report.across": ["own.across"],
    "report.front_page": ["paper.front_page"],
    "studies": [],
    "studies.application": ["paper.application"],
    "studies.batches": ["paper.simulation.batches"],
    "studies.bci": ["paper.data.bci"],
    "studies.cells": ["paper.simulation.first_settings", "paper.simulation.cells"],
    "studies.datasets": ["paper.data.datasets"],
    "studies.download": ["paper.data.download"],
    "studies.example": ["own.example"],
    "studies.execution": ["jobs.logs", "jobs.lock", "jobs.notebooks"],
    "studies.figures": ["paper.figures"],
    "studies.forest": ["paper.data.forest"],
    "studies.groups": ["own.groups"],
    "studies.own": ["own.study"],
    "studies.replicates": ["paper.simulation.replicates"],
    "studies.scenario": ["paper.simulation.scenario", "paper.simulation.settings"],
    "studies.species": ["paper.species"],
    "studies.study_file": ["own.study_file"],
    "studies.synthetic": ["paper.data.synthetic"],
    "studies.tables": ["paper.simulation.tables"],
    "studies.theorem": ["paper.simulation.theorem"],
    "studies.workbench": ["paper.workbench"],
}


class _Importer:
    """Python asks it only for modules that no file provides."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, _dot, old = name.partition(".")
        if package != "ppselect" or old not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=not MOVED[old])  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in reversed(MOVED[module.__name__.removeprefix("ppselect.")]):
            names = vars(import_module(f"ppselect.{home}"))
            vars(module).update({name: names[name] for name in names if name[:2] != "__"})


def install() -> None:
    sys.meta_path.append(_Importer())
