"""R files: choosing the points, the window or the covariates among a file's objects."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from ppselect.errors import InputError, warn
from ppselect.files.r.parsing import read_objects
from ppselect.files.r.spatstat import Hypercolumn, Im, Lpp, Owin, Ppp, Psp
from ppselect.files.rasters.cell_centres import covariate_columns, is_grid
from ppselect.files.request import Contents, Request
from ppselect.files.tables.table import REPLICATE, InputTable
from ppselect.files.text.wording import listed
from ppselect.files.vectors.features import Features, bare_features
from ppselect.geometry.maps import Layer

Objects = Mapping[str, Any]
LEFT_OUT = (
    "{}: left {} out of the covariates. To have a pattern, a window or a table, give its name as a "
    "key. Save anything else as a spatstat image, with as.im."
)


def read(path: Path, request: Request) -> Contents:
    objects = read_objects(path, request.encoding)
    if request.role == "covariates":
        contents = _covariates(path.name, objects, request)
    elif request.role == "points":
        contents = Contents([_points(path.name, objects, request)])
    else:
        contents = Contents([_window(path.name, objects, request.layer)])
    return replace(contents, parts=[_naming_skipped(path.name, part) for part in contents.parts])


def _naming_skipped(
    file: str, part: InputTable | Features | Layer
) -> InputTable | Features | Layer:
    if isinstance(part, Layer):
        return part
    frame = part.frame if isinstance(part, InputTable) else part.attributes
    if not (names := frame.attrs.get("skipped")):
        return part
    note = warn(f"{file}: left out the columns {listed(names)}, which hold lists or matrices.")
    return replace(part, notes=(*part.notes, note))


def _points(file: str, objects: Objects, request: Request) -> InputTable | Features:
    usable = _of_type(objects, Ppp | Lpp | Features | pd.DataFrame) | _columns_of(objects, Ppp)
    for name, patterns in _lists_of_patterns(file, objects).items():
        if request.layer in (None, name):
            usable = {k: v for k, v in usable.items() if not any(v is p for p in patterns.items)}
            usable[name] = patterns
    located = {name: value for name, value in usable.items() if _has_points(value, request)}
    fitting = located if located and request.layer is None else usable
    chosen = _choose(file, fitting, request.layer, "data frame or spatstat point pattern")
    if isinstance(chosen, pd.DataFrame):
        return InputTable.from_frame(file, chosen, request.axes, request.decimal)
    return replace(chosen, name=file) if isinstance(chosen, Features) else chosen.table(file)


def _lists_of_patterns(file: str, objects: Objects) -> dict[str, Hypercolumn]:
    """The lists that hold only patterns, and several."""
    lists: dict[str, dict[str, Any]] = {}
    for name, value in objects.items():
        # The objects of a workspace are no list, but those of an .rds file are.
        if found := re.fullmatch(r"(.+)(?:\$(.+)|_(\d+))", name):
            lists.setdefault(found[1], {})[found[2] or found[3]] = value
        elif file.lower().endswith(".rds"):
            lists.setdefault(Path(file).stem, {})[name] = value
    columns = {
        name: Hypercolumn(list(own.values()), pd.DataFrame({REPLICATE: list(own)}))
        for name, own in lists.items()
    }
    return {name: each for name, each in columns.items() if len(each.items) > 1 and each.holds(Ppp)}


def _columns_of(objects: Objects, kind: Any) -> dict[str, Hypercolumn]:
    return {name: each for name, each in _of_type(objects, Hypercolumn).items() if each.holds(kind)}


def _window(file: str, objects: Objects, layer: str | None) -> Features:
    fitting, columns = _of_type(objects, Owin | Ppp), _columns_of(objects, Owin | Ppp)
    if columns and (_named(columns, layer) if layer else not fitting):
        return _choose(file, columns, layer, "spatstat window or pattern").outlines(file)
    if layer is None and len(shapes := {each.shape(file) for each in fitting.values()}) == 1:
        return bare_features(file, list(shapes))
    fitting |= {name: value for name, value in objects.items() if _dimension(value) == 2}
    if layer is not None or not fitting:
        fitting |= _of_type(objects, Psp | Lpp)
        fitting |= {name: value for name, value in objects.items() if _dimension(value) == 1}
    chosen = _choose(file, fitting, layer, "spatstat window or pattern")
    if isinstance(chosen, Psp | Lpp):
        return (chosen.network if isinstance(chosen, Lpp) else chosen).features(file)
    if isinstance(chosen, Features):
        return replace(chosen, name=file)
    return bare_features(file, [chosen.shape(file)])


def _covariates(file: str, objects: Objects, request: Request) -> Contents:
    if request.layer is not None:
        named = _named(objects, request.layer)
        if not named:
            raise InputError(f"{file} holds {listed(objects)}. Choose one with layer=.")
        objects = named
    picked = _named(objects, request.key) if request.key else {}
    objects = picked or objects
    if columns := _columns_of(objects, Im | Psp | (Ppp | Owin if picked else Im)):
        parts = [
            _part(file, name.rpartition("$")[2], item, request)
            for name, column in columns.items()
            for item in column.items
        ]
        return Contents(parts, labels=pd.concat(column.labels for column in columns.values()))
    chosen = _of_type(objects, Im | Owin | Psp | Ppp | Features | pd.DataFrame)
    if len(objects) > 1 or not chosen:
        chosen = _usual_covariates(file, objects, request)
    short = [name.rpartition("$")[2] for name in chosen]
    parts = [
        _part(file, member if short.count(member) == 1 else name, value, request)
        for member, (name, value) in zip(short, chosen.items(), strict=True)
    ]
    if request.key and not picked:
        # The key is then a column, or a new name for the only layer.
        owners = [part for part in parts if request.key in _columns(part)]
        parts = owners or parts
    # A list or a table of several maps keeps their names.
    several = len(parts) > 1 or len(_columns(parts[0])) > 1
    whole = bool(picked) and request.key not in _columns(parts[0])
    whole = whole and (several or "$" in str(request.key))
    if request.key and not whole:
        return Contents(parts)
    skipped = {name: value for name, value in objects.items() if name not in chosen}
    return Contents(parts, *_report(file, skipped, request), picked=whole)


def _usual_covariates(file: str, objects: Objects, request: Request) -> dict[str, Any]:
    """Points are taken to be what is explained, and their window to be no covariate."""
    windows = [pattern.shape(file) for pattern in _of_type(objects, Ppp).values()]
    chosen = {
        name: value
        for name, value in objects.items()
        if isinstance(value, Im | Psp)
        or _dimension(value) > 0
        or (isinstance(value, Owin) and not any(map(value.shape(file).equals, windows)))
    }
    frames = {
        name: InputTable.from_frame(file, value, request.axes, request.decimal)
        for name, value in _of_type(objects, pd.DataFrame).items()
        if _has_points(value, request)
    }
    if request.key:
        owners = {name: table for name, table in frames.items() if request.key in table.attributes}
        frames = owners or frames
    grids = [name for name, table in frames.items() if covariate_columns(table) and is_grid(table)]
    if len(grids) == 1 and (request.key or not _of_type(objects, Im)):
        chosen[grids[0]] = objects[grids[0]]
    elif not chosen and len(frames) == 1:
        chosen = {name: objects[name] for name in frames}
    elif len(grids) > 1 and not _of_type(objects, Im):
        raise InputError(f"{file} holds the grids {listed(grids)}. Choose one with layer=.")
    if not chosen:
        raise InputError(
            f"{file} holds {listed(objects, most=5)}. Save spatstat images, lines or windows, or a "
            "data frame with the columns x and y; or choose points with layer=."
        )
    return chosen


def _report(file: str, skipped: Objects, request: Request) -> tuple[list[str], list[str]]:
    """Warnings of skipped objects: those due now, and those due if the points are not here."""
    patterns = [name for name, value in skipped.items() if _has_points(value, request)]
    expected = [*_of_type(skipped, Owin), *(patterns if len(patterns) == 1 else [])]
    others = [name for name in skipped if name not in expected]

    due = [warn(LEFT_OUT.format(file, listed(others)))] if others else []
    return due, [LEFT_OUT.format(file, listed(expected))] if expected else []


def _part(file: str, name: str, value: Any, request: Request) -> InputTable | Features | Layer:
    if isinstance(value, Im):
        return value.layer(name)
    if isinstance(value, pd.DataFrame):
        return InputTable.from_frame(file, value, request.axes, request.decimal)
    if isinstance(value, Ppp):
        value = Features(file, shapely.points(value.xy), value.table(file).frame.iloc[:, :-2])
    elif not isinstance(value, Features):
        shapes = value.lines() if isinstance(value, Psp) else [value.shape(file)]
        value = bare_features(file, shapes)
    return replace(value, name=f"{file}, {name!r}", title=name)


def _columns(part: InputTable | Features | Layer) -> list[str]:
    if isinstance(part, InputTable):
        return covariate_columns(part)
    return list(part.attributes) if isinstance(part, Features) and _dimension(part) == 2 else []


def _dimension(value: Any) -> int:
    """Of an sf object's geometries. -1 for anything else."""
    return value.dimension if isinstance(value, Features) else -1


def _has_points(value: Any, request: Request) -> bool:
    if isinstance(value, pd.DataFrame):
        return bool(request.axes.pairs(list(value.columns)))
    if isinstance(value, Hypercolumn):
        return value.holds(Ppp)
    return isinstance(value, Ppp | Lpp) or _dimension(value) == 0


def _of_type(objects: Objects, kind: Any) -> dict[str, Any]:
    return {name: value for name, value in objects.items() if isinstance(value, kind)}


def _named(objects: Objects, wanted: str) -> dict[str, Any]:
    """The object `wanted`, the members of that list, or else the list members of that name."""
    whole = {name: value for name, value in objects.items() if f"{name}$".startswith(f"{wanted}$")}
    members = {name: value for name, value in objects.items() if name.endswith(f"${wanted}")}
    # An .rds file does not name the list that it holds, so any name will do for it.
    inner = wanted.partition("$")[2]
    return whole or members or ({inner: objects[inner]} if inner in objects else {})


def _choose(file: str, fitting: Objects, layer: str | None, what: str) -> Any:
    if not fitting:
        raise InputError(f"{file} holds no {what}. Save one with save() or saveRDS().")
    chosen = fitting if layer is None else _named(fitting, layer)
    if len(chosen) != 1:
        raise InputError(f"{file} holds {listed(fitting)}. Choose one with layer=.")
    return next(iter(chosen.values()))
