"""The objects in an R file, by name."""

import bz2
import gzip
import lzma
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rdata
from rdata.parser import RObject, RObjectType

from ppselect.errors import InputError
from ppselect.files.r import frames, sf, spatstat

CONSTRUCTORS: dict[Any, Any] = frames.CONSTRUCTORS | sf.CONSTRUCTORS | spatstat.CONSTRUCTORS
DATA = {"NIL", "NILVALUE", "SYM", "LIST", "CHAR", "LGL", "INT", "REAL", "CPLX", "STR", "VEC", "REF"}
# Lists whose members are not data sets in their own right.
CLOSED = {"ppm", "kppm", "lppm", "slrm", "mppm", "lm", "tess", "quad"}
UNPACKERS = {b"\x1f\x8b": gzip.decompress, b"BZ": bz2.decompress, b"\xfd7": lzma.decompress}
# Types in a fitted model's environments that rdata lacks, and known ones of the same layout.
STAND_INS = {252: 254, 250: 254, 248: 249}
BYTECODE_TYPES = (2, 6, 239, 240, 243, 244)
DEEPEST = 20_000


class Unread:
    """Stands for an object that is no data."""


def read_objects(path: Path, encoding: str | None) -> dict[str, Any]:
    """Members of lists are named as in R: `list$member`."""
    constructors = {kind: _or_unread(build) for kind, build in CONSTRUCTORS.items()}
    convert = partial(rdata.conversion.convert, constructor_dict=constructors)
    # rdata warns of every class that it has no constructor for.
    with warnings.catch_warnings(action="ignore"), _deep_recursion():
        parsed = _parse(path)
        _empty_all_but_data(parsed.object, set())
        try:
            content = convert(parsed, default_encoding=encoding or parsed.extra.encoding or "utf-8")
        except UnicodeError:
            # Before R 3.5 a file did not state its encoding.
            content = convert(parsed, default_encoding="latin-1")
    return dict(_members("" if isinstance(content, dict) else path.stem, content))


def _empty_all_but_data(node: Any, seen: set[int]) -> None:
    """rdata cannot convert the functions and fitted models of a workspace, so they become empty
    matrices."""
    if isinstance(node, list | tuple):
        for each in node:
            _empty_all_but_data(each, seen)
    if not isinstance(node, RObject) or id(node) in seen:
        return
    seen.add(id(node))
    if node.info.type.name in DATA and not CLOSED.intersection(_classes(node)):
        _empty_all_but_data([node.value, node.attributes, node.referenced_object], seen)
    else:
        node.info = replace(node.info, type=RObjectType.INT, object=False, attributes=False)
        node.value, node.attributes = np.empty((0, 0), dtype=np.int32), None


def _classes(node: RObject) -> list[str]:
    pair = node.attributes if node.info.object else None
    while pair is not None and pair.info.type == RObjectType.LIST:
        symbol = pair.tag and (pair.tag.referenced_object or pair.tag)
        if symbol and symbol.value.value == b"class":
            return [(each.value or b"").decode("latin-1") for each in pair.value[0].value]
        pair = pair.value[1]
    return []


def _or_unread(build: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def attempt(value: Any, attributes: Any) -> Any:
        try:
            return build(value, attributes)
        except (AssertionError, AttributeError, KeyError, NotImplementedError, TypeError):
            return Unread()

    return attempt


def _parse(path: Path) -> Any:
    try:
        return rdata.parser.parse_file(path)
    except (NotImplementedError, ValueError):
        pass
    try:
        return _parse_with_stand_ins(path.read_bytes())
    except Exception as error:
        raise InputError(
            f"{path.name} is damaged, or holds an object that cannot be read, such as a fitted "
            'model. Save the data alone: save(points, maps, file = "data.rda").'
        ) from error


def _parse_with_stand_ins(data: bytes) -> Any:
    """The one place that reaches into rdata. If that fails, such a file is refused."""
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
