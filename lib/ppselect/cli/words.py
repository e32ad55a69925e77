"""What the commands share: the words for files and windows, and how they report."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ppselect.errors import InputError

logger = logging.getLogger(__name__)


def covariate_of(word: str) -> Path | dict[str, Path]:
    name, equals, file = word.partition("=")
    return {name: Path(file)} if equals and not Path(word).exists() else Path(word)


def captions_of(option: str, words: list[str]) -> dict[str, str]:
    if bare := [word for word in words if "=" not in word]:
        raise InputError(
            f"--{option} takes NAME=TEXT, in quotes if it has a space: not {bare[0]!r}."
        )
    return dict(word.split("=", 1) for word in words)


def window_of(words: list[str] | None) -> Path | tuple[float, ...] | None:
    if words is None:
        return None
    try:
        xmin, xmax, ymin, ymax = map(float, " ".join(words).replace(",", " ").split())
    except ValueError:
        if len(words) > 1:
            raise InputError("--window takes one file, or XMIN XMAX YMIN YMAX.") from None
        return Path(words[0])
    return xmin, xmax, ymin, ymax


@contextmanager
def reporting(quiet: bool) -> Iterator[None]:
    """Show progress and warnings as plain lines on standard error, and draw on no screen."""
    import matplotlib

    matplotlib.use("agg")
    package, handler = logging.getLogger("ppselect"), logging.StreamHandler(sys.stderr)
    package.addHandler(handler)
    package.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: logger.warning("Warning: %s", message)
            yield
    finally:
        package.removeHandler(handler)
        package.setLevel(logging.NOTSET)
