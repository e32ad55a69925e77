"""Lines as a window, with their attributes."""

import numpy as np

from ppselect.coordinates.systems import settle_crs
from ppselect.errors import InputError, MinorWarning, warn
from ppselect.files.tables.table import InputTable
from ppselect.files.text.labels import text_of
from ppselect.files.text.wording import counted
from ppselect.files.vectors.features import Features, single_shapes
from ppselect.geometry.coverage import segments_of
from ppselect.geometry.network import Network


def network_of(features: Features, declared: object = None) -> Network:
    shapes, rows, notes = single_shapes(features)
    segments, parts = segments_of(shapes)
    has_length = np.flatnonzero((segments[:, 0] != segments[:, 1]).any(axis=1))
    if not len(has_length):
        raise InputError(f"{features.name} holds no line with a length. Export it again.")
    # A street that is drawn once for each direction would hold its points on only one of the two.
    ends = np.sort(segments[has_length] @ np.array([1, 1j]))
    kept = has_length[np.sort(np.unique(ends, axis=0, return_index=True)[1])]
    if twice := len(has_length) - len(kept):
        note = f"{features.name}: left out {counted(twice, 'segment')} that repeat an earlier one."
        notes.append(warn(MinorWarning(note)))
    xy = segments.reshape(-1, 2)
    crs = settle_crs(features.name, xy, features.crs, features.lonlat, declared)
    table = InputTable(features.name, features.attributes.rename(columns=text_of), "", "")
    return Network(segments[kept], rows[parts[kept]], crs, notes=tuple(notes), table=table)
