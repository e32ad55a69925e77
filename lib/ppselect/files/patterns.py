"""Patterns of file names, such as "rain/{year}-{month}.tif" or "maps/{image}/*.tif"."""

import glob
import os
import re
from dataclasses import dataclass
from pathlib import Path

from ppselect.errors import InputError
from ppselect.files.text.labels import text_of

FIELD = re.compile(r"\{([^{}/]+)\}")
DATE_FIELDS = {"year": r"\d{4}", "month": r"\d\d?|[A-Za-z]{3,9}", "day": r"\d\d?"}


@dataclass(frozen=True)
class Match:
    """A file, what it has in the pattern's `fields`, and its `name` without them."""

    path: Path
    fields: dict[str, str]
    name: str


@dataclass(frozen=True)
class Matches:
    files: list[Match]


def is_pattern(source: object) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    text = os.fspath(source)
    return bool("*" in text or FIELD.search(text)) and not Path(text).expanduser().exists()


def matches(pattern: str | os.PathLike[str]) -> Matches:
    text = Path(pattern).expanduser().as_posix()
    pieces, wild, exact = re.split(r"(\{[^{}/]+\}|\*)", text), "", ""
    fields = FIELD.findall(text)
    for position, piece in enumerate(pieces):
        wild += "*" if position % 2 else glob.escape(piece)
        if position % 2 == 0:
            exact += re.escape(piece)
        elif piece == "*":
            exact += "[^/]*"
        elif piece in pieces[1:position:2]:
            exact += f"(?P=f{fields.index(piece[1:-1])})"
        else:
            exact += f"(?P<f{fields.index(piece[1:-1])}>{DATE_FIELDS.get(piece[1:-1], '[^/]+')})"
    files = (Path(each) for each in sorted(glob.glob(re.sub(r"\*+", "*", wild))))  # noqa: PTH207
    found = []
    for file in filter(Path.is_file, files):
        if match := re.fullmatch(exact, file.as_posix()):
            values = {name: text_of(match[f"f{fields.index(name)}"]) for name in fields}
            found.append(Match(file, values, _name(match)))
    if not found:
        raise InputError(f"No file matches {pattern}. Check the path, and what stands in braces.")
    return Matches(found)


def _name(match: re.Match[str]) -> str:
    """The stem without the fields, or else the nearest folder that has a name without them."""
    text = match.string
    for start, stop in sorted(map(match.span, match.groupdict()), reverse=True):
        text = text[:start] + "\0" + text[stop:]
    path = Path(text)
    names = (re.sub(r"[-_. ]*\0[-_. \0]*", "_", each) for each in (path.stem, *path.parts[-2::-1]))
    return text_of(next((name.strip("_") for name in names if name.strip("_/")), "map"))
