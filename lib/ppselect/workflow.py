"""All that the workflow's rules and scripts import.

Each folder that `ppselect init` lays out keeps a copy of those. So a name that is here stays, with
its arguments, wherever its code moves to.
"""

from ppselect.jobs.imports import skip_slow_imports
from ppselect.lazy import lazy_names

skip_slow_imports()

__all__, __getattr__ = lazy_names(
    {
        "errors": "InputError",
        "files": "write_csv",
        "jobs.contents": "digest renew_stamps_since stamp",
        "jobs.guard": "Guard",
        "jobs.imports": "skip_slow_imports",
        "jobs.interpreter": "allow_any_path job_environment",
        "jobs.lock": "hold_lock",
        "jobs.logs": "logged",
        "jobs.notebooks": "run_notebook_for_each",
        "jobs.own_plot": "read_plot",
        "jobs.progress": "show_progress_only",
        "outputs.names": "folder_name",
        "own.example": "write_example",
        "own.groups": "read_index write_groups",
        "own.outcomes": "fit_batch fit_group project_group restore_file restore_projected_file "
        "write_index",
        "own.species_example": "write_species_example",
        "own.study_file": "read_study_file",
        "own.study_folder": "has_results require_own_folder take_folder",
        "paper.application": "quadrature_table",
        "paper.assembly": "write_application_table write_own_application write_simulation_table",
        "paper.data.bci": "read_bci",
        "paper.data.datasets": "choose_dataset",
        "paper.data.download": "PinnedFile fetch pinned_files",
        "paper.data.forest": "Forest",
        "paper.data.synthetic": "synthetic_forest",
        "paper.figures": "false_positives",
        "paper.front_page": "write_front_page",
        "paper.methods_file": "methods_digest require_functions require_unchanged",
        "paper.notebook_pages": "write_page_of",
        "paper.plot_checks": "require_suitable",
        "paper.simulation.batches": "batch_numbers plan_batches series_of",
        "paper.simulation.cells": "Cell READINGS",
        "paper.simulation.replicates": "fit_patterns warm_up",
        "paper.simulation.scenario": "Scenario",
        "paper.simulation.settings": "Settings",
        "paper.simulation.tables": "clustering_table read_cells readings_table simulation_table",
        "paper.workbench": "Workbench",
    }
)
