"""A study's folder of results, which holds one run of one study file."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from ppselect.atomic import write_text
from ppselect.errors import InputError
from ppselect.outputs.folder import Outputs, is_ours
from ppselect.outputs.record import record, recorded
from ppselect.own import EVIDENCE, FIGURE, OUTCOME, PAGE
from ppselect.report.folder import REPORT, fit_outputs, projection_outputs
from ppselect.report.tables import table_outputs

OWNER = ".ppselect-study"


def require_own_folder(folder: Path, study_file: Path) -> None:
    """Folders are named for a study file's stem, which two studies may share.

    A study file that is gone was moved or renamed, and no longer holds its folder.
    """
    if not (folder / OWNER).is_file():
        return
    other = Path((folder / OWNER).read_text(encoding="utf-8"))
    if other.exists() and not other.samefile(study_file):
        raise InputError(
            f"{folder} holds the results of {other}, and {study_file} would replace them. "
            "Give one of the two files another name."
        )


def take_folder(folder: Path, study_file: Path) -> None:
    """Note the folder's study, and record the results that an earlier version left in it."""
    here, file = Path.cwd().resolve(), study_file.resolve()
    write_text(folder / OWNER, str(file.relative_to(here) if file.is_relative_to(here) else file))
    for outputs in _results(folder):
        known = recorded(outputs.folder)
        unknown = [outputs.folder / name for name in outputs.names if name not in known]
        record(list(filter(is_ours, unknown)), outputs.folder)


def page_outputs(folder: Path) -> Outputs:
    return Outputs(folder, [PAGE, EVIDENCE, FIGURE])


def has_results(group: Path) -> bool:
    """Whether a group's fit came to its end, even as a failure, and its page is still there."""
    return (group / OUTCOME).exists() and (group / REPORT).exists()


def clear_results(folder: Path, inputs: Iterable[Path]) -> None:
    """Remove what was made from earlier inputs, so that a group which left the study is gone."""
    results, inputs = _results(folder), list(inputs)
    for outputs in results:
        outputs.check(inputs)
    for outputs in results:
        outputs.remove()
        if outputs.folder.parent.name == "scenarios":
            with suppress(OSError):
                outputs.folder.parent.rmdir()


def _results(folder: Path) -> list[Outputs]:
    """From the inside out."""

    def each(pattern: str, outputs_in: Callable[[Path], Outputs]) -> list[Outputs]:
        places = filter(Path.is_dir, sorted(folder.glob(pattern)))
        return [Outputs(place, [*outputs_in(place).names, OUTCOME]) for place in places]

    return [
        *each("groups/*/scenarios/*", projection_outputs),
        *each("groups/*", fit_outputs),
        table_outputs(folder / "coefficients"),
        page_outputs(folder),
    ]
