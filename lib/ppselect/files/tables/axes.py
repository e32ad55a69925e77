"""Recognising coordinate columns by their names."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.errors import InputError
from ppselect.files.text.wording import listed

LONGITUDE = ("longitude", "lon", "long", "lng", "longitud", "decimallongitude", "londd")
LATITUDE = ("latitude", "lat", "latitud", "decimallatitude", "latdd")
# In order of preference. These words mark a coordinate whatever else the name holds.
TELLING = {"gx": "gy", "easting": "northing", "utmx": "utmy", "utme": "utmn", "xcoord": "ycoord"}
# These do so only beside one of QUALIFIERS: size_x and size_y come from a merge of tables.
SHORT = {"x": "y", "px": "py", "east": "north"}
QUALIFIERS = re.compile(
    r"co?ord\w*|point|pos|position|loc|location|cent\w+|plot|map|gps|utm\w*|proj|m|km|ft"
    r"|geo|deg|dd|(wgs|nad|etrs|gda|epsg)\d*|84|4326"
)
IN_DEGREES = re.compile(r"wgs(19)?(84)?|(epsg)?4326|deg|dd")


@dataclass(frozen=True)
class Axes:
    """The coordinate columns that the user named, if any.

    With `first_of_several`, a further pair is left as data instead of being an error. A table
    with the column `marker` needs no coordinates, and its axes are then named "".
    """

    x: str | None = None
    y: str | None = None
    first_of_several: bool = False
    marker: str | None = None

    def pairs(self, names: Sequence[str]) -> list[tuple[str, str]]:
        """The (x, y) names that could be meant, likeliest first."""
        if self.x is not None and self.y is not None:
            x, y = find_name(self.x, names), find_name(self.y, names)
            return [] if x is None or y is None or x == y else [(x, y)]
        found = [
            (x, y)
            for x, y in _named_pairs(names)
            if (self.x is None or find_name(self.x, names) == x)
            and (self.y is None or find_name(self.y, names) == y)
        ]
        is_marked = self.marker and not (self.x or self.y) and find_name(self.marker, names)
        return [("", "")] if is_marked and not found else found

    def choose(self, names: Sequence[str], where: str) -> tuple[str, str]:
        pairs = self.pairs(names)
        if not pairs:
            raise self.not_found(names, where)
        if len(pairs) > 1 and not self.first_of_several:
            choices = " or ".join(f"x={x!r}, y={y!r}" for x, y in pairs)
            raise InputError(f"{where} has several pairs of coordinates. Choose {choices}.")
        return pairs[0]

    def not_found(self, names: Sequence[str], where: str) -> InputError:
        named = [name for name in (self.x, self.y) if name is not None]
        wanted = f"pair of columns {listed(named)}" if named else "coordinate columns"
        columns = f"its columns are {listed(filter(None, names))}"
        if self.marker and not named:
            wanted = f"column {self.marker!r}, and no coordinate columns"
            return InputError(f"{where} has no {wanted}; {columns}. Check the name.")
        option = "" if self.first_of_several else ", or name both with x= and y="
        way_out = f"Head the coordinates x and y{option}."
        return InputError(f"{where} has no {wanted}; {columns}. {way_out}")


def find_name(wanted: object, names: Sequence[str]) -> str | None:
    """The name that equals `wanted`, or else the only one that differs from it just in case."""
    text = unicodedata.normalize("NFC", str(wanted)).strip()
    if text in names:
        return text
    similar = [name for name in names if name.casefold() == text.casefold()]
    return similar[0] if len(similar) == 1 else None


def is_longitude(name: str) -> bool:
    return any(word in LONGITUDE or IN_DEGREES.fullmatch(word) for word in _words(name))


def is_located(xy: Floats) -> Bools:
    """Which rows have both coordinates."""
    return np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1])


def _named_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    by_words: dict[tuple[str, ...], list[str]] = {}
    for name in dict.fromkeys(names):
        by_words.setdefault(_words(name), []).append(name)
    pairs = []
    for x_word, y_word in [*SHORT.items(), *TELLING.items(), *_degree_words()]:
        for words, xs in by_words.items():
            if _is_axis(words, x_word):
                ys = by_words.get(tuple(y_word if word == x_word else word for word in words), [])
                found = [(x, y) for x in xs for y in ys]
                # R heads its row numbers X, beside the user's x and y.
                pairs += [(x, y) for x, y in found if x.islower() == y.islower()] or found
    return pairs


def _degree_words() -> list[tuple[str, str]]:
    return [(longitude, latitude) for longitude in LONGITUDE for latitude in LATITUDE]


def _is_axis(words: tuple[str, ...], axis: str) -> bool:
    return axis in words and (
        axis not in SHORT or all(word == axis or QUALIFIERS.fullmatch(word) for word in words)
    )


def _words(name: str) -> tuple[str, ...]:
    """`decimalLongitude (°)` gives ("decimal", "longitude")."""
    bare = re.sub(r"[(\[].*[)\]]", "", unicodedata.normalize("NFKC", name))
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", bare).casefold()
    return tuple(re.findall(r"[^\W_]+", re.sub(r"^utm[\W_]([en])$", r"utm\1", spaced)))
