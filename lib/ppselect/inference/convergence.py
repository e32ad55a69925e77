"""Warnings on whether an estimate exists, and whether its equations were solved."""

from ppselect.inference.analysis import Run
from ppselect.solvers.api import NO_MLE, path_notes


def solver_notes(run: Run, path_warning: type[str]) -> list[str]:
    """The warnings on the path, which are of the kind `path_warning`, and then the others."""
    estimate, path, likelihood = run.selection.estimate, run.selection.path, run.likelihood
    notes = list(map(path_warning, path_notes(path))) if path else []
    if not estimate.mle_exists and NO_MLE not in notes:
        notes.append(NO_MLE)
    if NO_MLE not in notes and likelihood.Z.shape[1] >= likelihood.n_points:
        notes.append(
            f"There are more terms than points ({likelihood.Z.shape[1]} and an intercept, against "
            f"{likelihood.n_points:.0f}), so ridge estimates gave the adaptive weights."
        )
    if not run.selection.settled:
        notes.append(
            "The selection did not settle on one set of terms, so some are borderline. Each of "
            "those selected passes its test."
        )
    if not estimate.solved:
        notes.append(
            "The equations for the slopes and the unexplained pattern did not settle, so the "
            "estimates are rough. Try fewer terms."
        )
    return notes
