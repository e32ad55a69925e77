"""Knowing ppselect's results from the versions before 0.4, which kept no record."""

import re
from pathlib import Path

FIRST_WITH_RECORDS = (0, 4)
FOOTER = re.compile(rb"<footer>Made with ppselect (\d+)\.(\d+)\S*</footer>")
# A result's files are written within this many seconds after its page. A later one was edited.
SAME_RUN = 10
BAND = rb'role="description">%s<'
# Names that a user might choose too: the first version that wrote each, and a mark in its content.
MARKS = {
    "fit.json": ((0, 1), rb'\A\{\s"kind": "ppselect fit"'),
    "coefficients.csv": ((0, 1), rb"\Aterm,estimate,std_error,lower,upper,estimate_orig"),
    "intensity.tif": ((0, 1), BAND % b"intensity"),
    "evidence.csv": ((0, 2), rb"\Acandidate,selected,verdict,form,"),
    "validation.csv": ((0, 2), rb"\Ascore,estimate,std_error,folds,blocks\n"),
    "intensity_with_field.tif": ((0, 2), BAND % b"intensity"),
    "importance.csv": ((0, 3), rb"\Acovariate,share,auc_drop\n"),
    "placebo.csv": ((0, 3), rb"\Arate,estimate,lower,upper,draws\n"),
    "replicates.csv": ((0, 3), rb"\A.*,points,term,estimate,lower,upper\n"),
    "outcome.json": ((0, 3), rb'\A\{"title": '),
    "intensity.gpkg": ((0, 3), rb'CREATE TABLE "intensity"'),
    "suitability.tif": ((0, 3), BAND % b"(intensity|suitability)"),
    "suitable.tif": ((0, 3), BAND % b"suitable"),
    "change.tif": ((0, 3), BAND % b"change"),
    "extrapolation.tif": ((0, 3), BAND % b"extrapolation"),
}
ANY = (0, 1), b""


def is_unrecorded_result(path: Path) -> bool:
    """Whether the file has our marks, and belongs to a page that such a version wrote."""
    for page in _pages_of(path):
        if page.is_file() and (footer := FOOTER.search(page.read_bytes()[-200:])):
            version = tuple(map(int, footer.groups()))
            # A table's own page vouches for it, whatever its name.
            first_version, mark = ANY if page.stem == path.stem else MARKS.get(path.name, ANY)
            return (
                first_version <= version < FIRST_WITH_RECORDS
                and path.stat().st_mtime <= page.stat().st_mtime + SAME_RUN
                and bool(re.search(mark, path.read_bytes()))
            )
    return False


def _pages_of(path: Path) -> list[Path]:
    """The pages that would have been written with the file or after it, the nearest first."""
    if path.suffix == ".html":
        return [path]
    pages = [path.with_suffix(".html")]
    if path.name in MARKS:
        pages.append(path.with_name("report.html"))
    # The workflow's front pages, in results/studies/<name> and results/<plot>/<size>.
    for folder in path.absolute().parents[:-2]:
        if folder.parents[1].name == "results":
            pages += [folder / "index.html", folder / "report" / "index.html"]
    return pages
