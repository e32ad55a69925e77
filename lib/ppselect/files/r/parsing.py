"""The objects in an R file, by name."""

import bz2
import gzip
import lzma
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import rdata
from rdata.parser import RObject, RObjectType

from ppselect.errors import InputError
from ppselect.files.r import frames, sf, spatstat

CONSTRUCTORS: dict[Any, Any] = frames.CONSTRUCTORS | sf.CONSTRUCTORS | spatstat.CONSTRUCTORS
CODE = {"CLO": "function", "ENV": "environment", "LANG": "formula", "S4": "S4", "PROM": "promise"}
# Lists whose members are not data sets in their own right.
CLOSED = {
    "ppm",
    "kppm",
    "lppm",
    "slrm",
    "mppm",
    "lm",
    "tess",
    "quad",
}
UNPACKERS = {b"\x1f\x8b": gzip.decompress, b"BZ": bz2.decompress, b"\xfd7": lzma.decompress}
# Types in a fitted model's environments that rdata lacks, and known ones of the same layout.
STAND_INS = {252: 254, 250: 254, 248: 249}
BYTECODE_TYPES = (2, 6, 239, 240, 243, 244)
DEEPEST = 20_000


@dataclass(frozen=True)
class Unread:
    kind: str


class DataConverter(rdata.conversion.SimpleConverter):
    """Skips the functions and fitted models of a saved workspace, on which rdata fails."""

    def _convert_next(self, data: Any) -> Any:
        if not isinstance(data, RObject):
            return super()._convert_next(data)
        classes = self._classes(data)
        if data.info.type.name in CODE or CLOSED.intersection(classes):
            return Unread(classes[0] if classes else CODE[data.info.type.name])
        try:
            return super()._convert_next(data)
        except (AssertionError, AttributeError, KeyError, NotImplementedError, TypeError):
            if not classes:
                raise
            return Unread(classes[0])

    def _classes(self, data: RObject) -> list[str]:
        pair = data.attributes if data.info.object else None
        while pair is not None and pair.info.type == RObjectType.LIST:
            if pair.tag and super()._convert_next(pair.tag) == "class":
                return list(map(str, super()._convert_next(pair.value[0])))
            pair = pair.value[1]
        return []


def read_objects(path: Path, encoding: str | None) -> dict[str, Any]:
    """Members of lists are named as in R: `list$member`."""
    with warnings.catch_warnings(), _deep_recursion():
        # rdata warns of every class that it has no constructor for.
        warnings.simplefilter("ignore")
        parsed = _parse(path)
        stated = encoding or parsed.extra.encoding or "utf-8"
        try:
            content = DataConverter(CONSTRUCTORS, default_encoding=stated).convert(parsed)
        except UnicodeError:
            # Before R 3.5 a file did not state its encoding.
            content = DataConverter(CONSTRUCTORS, default_encoding="latin-1").convert(parsed)
    return dict(_members("" if isinstance(content, dict) else path.stem, content))


def _parse(path: Path) -> Any:
    try:
        return rdata.parser.parse_file(path)
    except (NotImplementedError, ValueError) as error:
        if "RObjectType" not in str(error):
            raise
    try:
        return _parse_with_stand_ins(path.read_bytes())
    except Exception as error:
        raise InputError(
            f"{path.name} holds an object that cannot be read, such as a fitted model. "
            'Save the data alone: save(points, maps, file = "data.rda").'
        ) from error


def _parse_with_stand_ins(data: bytes) -> Any:
    from rdata.parser._xdr import ParserXDR

    class Parser(ParserXDR):
        def parse_R_object(
            self, references: Any = None, code: Any = None, info_int: Any = None
        ) -> Any:
            start = self.file.tell()
            kind = int.from_bytes(self.file.read(4), "big")
            if kind in STAND_INS and info_int not in BYTECODE_TYPES:
                self.file.seek(start)
                self.file.write(STAND_INS[kind].to_bytes(4, "big"))
            self.file.seek(start)
            return super().parse_R_object(references, code, info_int)

    data = UNPACKERS.get(data[:2], bytes)(data)
    body = memoryview(data)[data.index(b"X\n", 0, 8) + 2 :]
    altrep = rdata.parser.DEFAULT_ALTREP_MAP
    return Parser(body, expand_altrep=True, altrep_constructor_dict=altrep).parse_all()


@contextmanager
def _deep_recursion() -> Iterator[None]:
    """rdata goes one call deeper for each object in a workspace."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, DEEPEST))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


def _members(name: str, content: Any) -> Iterator[tuple[str, Any]]:
    content = content.columns() if isinstance(content, spatstat.Hyperframe) else content
    if isinstance(content, Mapping):
        for key, member in content.items():
            yield from _members(f"{name}${key}" if name else str(key), member)
    elif isinstance(content, list):
        for number, member in enumerate(content, start=1):
            yield from _members(f"{name}_{number}", member)
    elif content is not None:
        yield name, content
