"""Lines as a window, with their attributes."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ppselect.arrays import Bools, Ints
from ppselect.coordinates.systems import settle_crs
from ppselect.errors import InputError, MinorWarning, warn
from ppselect.files.tables.design import dates_in
from ppselect.files.tables.table import InputTable
from ppselect.files.text.wording import counted
from ppselect.files.vectors.features import Features, single_shapes
from ppselect.geometry.coverage import segments_of
from ppselect.geometry.network import DUPLICATES, PASSES, Network

# A smaller share of the length is drawn twice by a slip.
SLIGHT_SHARE = 0.05
DATE_NAME = re.compile(r"(?i).*(date|time|day|month|year).*")


def network_of(
    features: Features, declared: object = None, time: str | None = None, repeats: str | None = None
) -> Network:
    shapes, rows, notes = single_shapes(features)
    segments, parts = segments_of(shapes)
    has_length = np.flatnonzero((segments[:, 0] != segments[:, 1]).any(axis=1))
    if not len(has_length):
        raise InputError(f"{features.name} holds no line with a length. Export it again.")
    xy = segments.reshape(-1, 2)
    crs = settle_crs(features.name, xy, features.crs, features.lonlat, declared)
    table = InputTable.of_attributes(features.name, features.attributes)
    if time is not None:
        dates_in(table, time)
    lines = Network(segments, rows[parts], crs, table=table, time=time).take(has_length)
    first = lines.coincident()
    if (is_repeat := first != np.arange(len(first))).any():
        repeats, remarks = (repeats, []) if repeats else _guess_repeats(lines, first)
        notes += map(warn, remarks)
        lines = lines if repeats == PASSES else lines.take(~is_repeat)
    return replace(lines, notes=tuple(notes))


def date_columns(lines: Network) -> Iterator[tuple[str, Any]]:
    """The one that the user named, or else any that hold dates; each with every line's period."""
    for name in [lines.time] if lines.time else filter(DATE_NAME.fullmatch, lines.table.attributes):
        with suppress(InputError):
            yield name, dates_in(lines.table, name)


def _guess_repeats(lines: Network, first: Ints) -> tuple[str, list[str]]:
    """Whether repeated segments were searched again, or only drawn again."""
    is_repeat, lengths = first != np.arange(len(first)), lines.lengths
    said = f"{lines.table.name}: {counted(int(is_repeat.sum()), 'segment')} repeat an earlier one"

    def mostly(is_so: Bools) -> bool:
        return bool(2 * lengths[is_repeat & is_so].sum() > lengths[is_repeat].sum())

    is_slight = lengths[is_repeat].sum() < SLIGHT_SHARE * lengths.sum()
    starts = (dates[lines.owners, 0] for _, dates in date_columns(lines))
    # A street is drawn at most twice, once for each direction.
    is_again = mostly(np.bincount(first)[first] > 2) or any(mostly(s != s[first]) for s in starts)
    if lines.time or (is_again and not is_slight):
        way_out = f"If they are duplicates, give {_option(DUPLICATES)}."
        return PASSES, [MinorWarning(f"{said}, and count as further passes. {way_out}")]
    is_reversed = mostly((lines.segments != lines.segments[first]).any(axis=(1, 2)))
    note = f"{said}, and are left out. Were they searched twice? Then give {_option(PASSES)}."
    if is_slight or is_reversed:
        return DUPLICATES, [MinorWarning(note)]
    way_out = f"If they are only listed twice, say so with repeats={DUPLICATES!r}."
    return DUPLICATES, [f"{note} {way_out}"]


def _option(value: str) -> str:
    return f"read_window(repeats={value!r}) (--window-repeats {value})"
