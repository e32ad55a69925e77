"""Deciding between the real plot and the synthetic one."""

from pathlib import Path

from ppselect.errors import InputError
from ppselect.paper.data.download import pinned_files, why_unavailable

SYNTHETIC_NOTICE = (
    "Synthetic data: a simulated plot, not Barro Colorado Island. "
    "Nothing here can be compared with the paper."
)


def choose_dataset(wanted: str, data_folder: Path) -> tuple[str, str | None]:
    """ "bci" or "synthetic", and the message to show if "auto" had to fall back."""
    if wanted == "synthetic":
        return wanted, None
    files = pinned_files(data_folder / "sources.toml")
    reason = why_unavailable(list(files.values()), data_folder / "downloads")
    if reason is None:
        return "bci", None
    problem = f"The Barro Colorado Island files cannot be had: {reason}"
    remedy = (
        f"To supply them, put {', '.join(files)} in a folder\n"
        "and set PPSELECT_DATA to it. data/sources.toml has their addresses."
    )
    if wanted == "bci":
        raise InputError(f"{problem}\n{remedy}")
    rule = "=" * 100
    fallback = "THIS RUN USES A SYNTHETIC PLOT INSTEAD. Its results do not reproduce the paper."
    return "synthetic", "\n".join([rule, problem, fallback, remedy, rule])
