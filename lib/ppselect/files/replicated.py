"""Sources that have a part for each replicate: by a column, or by a pattern of file names."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ppselect.errors import InputError
from ppselect.files.formats import Opened, opened
from ppselect.files.patterns import Matches, is_pattern, matches
from ppselect.files.request import Contents, Request
from ppselect.files.tables.axes import find_name
from ppselect.files.text.wording import listed
from ppselect.geometry.points import Points

Key = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Split:
    """A source's part for each value of its `columns`. With none, all share its one part.

    `name` is the covariate's, if the user gave one, and `title` is for messages.
    """

    name: str | None
    title: str
    columns: Key
    parts: Mapping[Key, Any]
    notes: tuple[str, ...] = ()

    def of(self, labels: Mapping[str, str]) -> Any:
        """None if the replicate with these labels has no part."""
        return self.parts.get(tuple(labels[column] for column in self.columns))

    @property
    def holds_points(self) -> bool:
        return isinstance(next(iter(self.parts.values())), Points)


@dataclass(frozen=True, eq=False)
class Replicated:
    """Maps or a window for each replicate. The fit reads each one's parts, with these `options`."""

    splits: Sequence[Split]
    options: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return "\n".join(
            f"{each.name or each.title}: "
            + (f"{len(each.parts)} parts, by {listed(each.columns)}" if each.columns else "shared")
            for each in self.splits
        )

    def requiring(self, columns: Sequence[str]) -> "Replicated":
        if not any(each.columns for each in self.splits):
            raise InputError(
                f"No source has the column {listed(columns)}, or a pattern of file names with it "
                f"in braces: see {listed(each.title for each in self.splits)}."
            )
        return self


def split(source: Any, name: str | None, columns: Sequence[str], request: Request) -> Split:
    """By those of the `columns` that the source has."""
    title = os.fspath(source) if isinstance(source, str | os.PathLike) else name or "the table"
    if isinstance(source, Points):
        return split_pattern(source, name, title)
    if is_pattern(source):
        files = matches(source).files
        own = _among(columns, files[0].fields)
        rest = [{k: v for k, v in file.fields.items() if k not in own.values()} for file in files]
        keys = _rows_by_key([[file.fields[each] for file in files] for each in own.values()], files)
        files = [replace(file, fields=fields) for file, fields in zip(files, rest, strict=True)]
        found = {key: Matches([files[k] for k in rows]) for key, rows in keys.items()}
        return Split(name, title, tuple(own), found)
    if isinstance(source, str | os.PathLike):
        return _split_file(opened(source, replace(request, key=name)), name, columns)
    if hasattr(source, "iloc") and (own := _among(columns, getattr(source, "columns", ()))):
        frame = source.drop(columns=list(own.values()))
        parts = {key: frame.iloc[rows] for key, rows in _rows_in(source, own, title).items()}
        return Split(name, title, tuple(own), parts)
    return Split(name, title, (), {(): source})


def split_pattern(points: Points, name: str | None, title: str) -> Split:
    return Split(name, title, tuple(points.replicates), split_points(points), points.notes)


def split_points(points: Points) -> dict[Key, Points]:
    """Each as one pattern, in the order of their labels."""
    plain = replace(points, notes=(), replicates={}, windows={})
    return {
        key: replace(plain.take(rows), window=points.windows.get(key, points.window))
        for key, rows in _rows_by_key(list(points.replicates.values()), points).items()
    }


def _split_file(file: Opened, name: str | None, columns: Sequence[str]) -> Split:
    from ppselect.files.rasters.from_shapes import usable_attributes
    from ppselect.files.tables.table import InputTable
    from ppselect.files.vectors.features import Features

    contents, first = file.contents, file.contents.parts[0]
    labels = contents.labels
    if labels is None and len(contents.parts) == 1 and isinstance(first, InputTable | Features):
        labels = first.frame if isinstance(first, InputTable) else first.attributes
    if labels is None or not (own := _among(columns, labels.columns)):
        return Split(name, file.name, (), {(): file})
    dropped, wanted, notes = list(own.values()), [], (*contents.notes, *getattr(first, "notes", ()))
    if isinstance(first, Features) and first.dimension == 2 and contents.labels is None:
        # An attribute may be constant within one replicate.
        wanted = usable_attributes(InputTable(file.name, labels.drop(columns=dropped), "", ""))

    parts = {}
    for key, rows in _rows_in(labels, own, file.name).items():
        if contents.labels is None:
            part = [_part_of(first, rows, labels.iloc[rows].drop(columns=dropped))]
        else:
            part = [contents.parts[row] for row in rows]
        parts[key] = replace(file, contents=Contents(part, picked=contents.picked), wanted=wanted)
    return Split(name, file.name, tuple(own), parts, notes)


def _part_of(whole: Any, rows: Any, frame: Any) -> Any:
    """These `rows` of a table or of features, with the columns of `frame`."""
    if hasattr(whole, "geometries"):
        return replace(whole, geometries=whole.geometries[rows], attributes=frame, notes=())
    return replace(whole, frame=frame, notes=())


def _among(columns: Sequence[str], present: Iterable[Any]) -> dict[str, str]:
    """Those of the `columns` that are present, each with its spelling there."""
    names = [each for each in present if isinstance(each, str)]
    return {column: found for column in columns if (found := find_name(column, names))}


def _rows_in(frame: Any, own: dict[str, str], title: str) -> dict[Key, Any]:
    from ppselect.files.text.labels import labels_of

    labels = {column: labels_of(frame[column]) for column in own.values()}
    for column, each in labels.items():
        if (each == "").any():
            raise InputError(
                f"{title}, row {each.index[each == ''][0]}: there is no {column!r}. Say which "
                "replicate it belongs to."
            )
    return _rows_by_key([each.to_numpy() for each in labels.values()], frame)


def _rows_by_key(labels: list[Any], rows: Any) -> dict[Key, Any]:
    import pandas as pd

    if not labels:
        return {(): np.arange(len(rows))}
    groups = pd.Series(np.arange(len(rows))).groupby(list(map(np.asarray, labels))).indices
    return {key if isinstance(key, tuple) else (key,): groups[key] for key in sorted(groups)}
