"""A fit as JSON. docs/api.md describes the format."""

import json
import os
from dataclasses import asdict, replace
from pathlib import Path as FilePath
from typing import Any

import numpy as np
import shapely.geometry

from ppselect.atomic import write_text
from ppselect.clustering.shapes import Clustering
from ppselect.coordinates.ground import Ground
from ppselect.design.curves import Axis
from ppselect.design.forms import FORMS, Measures
from ppselect.design.terms import Term, Terms
from ppselect.errors import Aside, InputError
from ppselect.geometry.source import Source
from ppselect.model.inference.crude import Tally
from ppselect.model.inference.evidence import findings_without_data
from ppselect.model.inference.findings import Finding
from ppselect.model.saving.maps import (
    cells_entry,
    cells_from,
    pieces_entry,
    pieces_from,
    sites_from,
    suitability_entry,
    suitability_from,
    unexplained_from,
)
from ppselect.model.saving.packing import floats, pack
from ppselect.model.saving.strata import periods_entry, periods_from, units_entry, units_from
from ppselect.model.saving.upgrades import upgraded
from ppselect.model.state import State
from ppselect.solvers.path import Path

KIND = "ppselect fit"
FORMAT = 3


def save_state(state: State, file: str | os.PathLike[str]) -> None:
    pattern, cells, pieces = state.unexplained, state.cells, state.pieces
    document = {
        "kind": KIND,
        "format": FORMAT,
        "version": state.version,
        "options": state.options,
        "sources": [asdict(source) for source in state.sources],
        "notes": state.notes,
        "asides": [index for index, note in enumerate(state.notes) if isinstance(note, Aside)],
        "statistics": state.statistics,
        "clustering": asdict(state.clustering),
        "terms": [_term_entry(term) for term in state.terms.items],
        "levels": state.terms.levels,
        "axes": {name: asdict(axis) for name, axis in state.terms.axes.items()},
        "measures": asdict(state.terms.measures),
        "tallies": {name: asdict(tally) for name, tally in state.tallies.items()},
        "ranges": state.ranges,
        "rugs": state.rugs,
        "by_bic": state.by_bic,
        "offset_is_count": state.offset_is_count,
        "ground": asdict(state.ground),
        "coef": state.coef,
        "covariance": state.covariance,
        "evidence": [asdict(finding) for finding in state.findings],
        "path": asdict(state.path) if state.path else None,
        "crs": state.crs,
        "window": cells and shapely.geometry.mapping(cells.window.shape),
        "grid": cells and asdict(cells.grid),
        "points": state.xy,
        **(cells_entry(cells) if cells else {"intensity": None, "gaps": None}),
        "pieces": pieces and pieces_entry(pieces),
        "suitability": suitability_entry(state.suitability),
        "at_sites": None if state.at_sites is None else pack(state.at_sites),
        "importance": state.importance,
        "periods": state.periods and periods_entry(state.periods),
        "replicates": state.units and units_entry(state.units),
        "unexplained": pattern
        and {
            "grid": asdict(pattern.grid),
            "broad": pack(pattern.broad),
            "whole": pack(pattern.whole),
        },
    }
    lines = [
        f"{json.dumps(key)}: {json.dumps(_plain(value), ensure_ascii=False, allow_nan=False)}"
        for key, value in document.items()
    ]
    write_text(file, "{\n" + ",\n".join(lines) + "\n}\n")


def load_state(file: str | os.PathLike[str]) -> State:
    try:
        document = json.loads(FilePath(file).read_bytes())
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror}).") from error
    except ValueError as error:
        raise InputError(f"{file}: is not a saved fit, or is cut short ({error}).") from error
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(f"{file}: is not a saved fit. Give a file written by Fit.save.")
    if document.get("format") not in range(1, FORMAT + 1):
        raise InputError(
            f"{file}: has format {document.get('format')!r}, and this version reads formats "
            f"1 to {FORMAT}. Upgrade ppselect."
        )
    try:
        return _state(document)
    except (
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(f"{file}: is damaged ({error!r}). Fit and save it again.") from error


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity: they become null."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    if isinstance(value, float | np.ndarray | np.generic):
        return np.where(np.isfinite(value), np.asarray(value, dtype=object), None).tolist()  # type: ignore[call-overload]
    return value


def _term_entry(term: Term) -> dict[str, Any]:
    return asdict(term) | {"form": {"kind": term.form.kind, **asdict(term.form)}}


def _term(entry: dict[str, Any]) -> Term:
    form = _tuples(entry["form"])
    return replace(Term(**_tuples(entry)), form=FORMS[form.pop("kind")](**form))


def _tuples(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in entry.items()}


def _state(document: dict[str, Any]) -> State:
    document = upgraded(document)
    terms = Terms(
        tuple(map(_term, document["terms"])),
        _tuples(document["levels"]),
        {name: Axis(**_tuples(axis)) for name, axis in document["axes"].items()},
        Measures(**_tuples(document["measures"])),
    )
    size = 1 + len(terms)
    coef, covariance = floats(document["coef"], size), floats(document["covariance"], size, size)
    if document["evidence"] is None:
        findings = findings_without_data(terms, coef, covariance)
    else:
        findings = tuple(Finding(**_with_nan(_tuples(row))) for row in document["evidence"])
    return State(
        terms=terms,
        coef=coef,
        covariance=covariance,
        clustering=Clustering(**document["clustering"]),
        path=document["path"] and _path(document["path"], size),
        cells=document["grid"] and cells_from(document),
        xy=floats(document["points"], -1, 2),
        crs=document["crs"],
        ranges={name: (low, high) for name, (low, high) in document["ranges"].items()},
        options=document["options"],
        statistics=_with_nan(document["statistics"]),
        notes=tuple(
            Aside(note) if index in document["asides"] else note
            for index, note in enumerate(document["notes"])
        ),
        sources=tuple(Source(**source) for source in document["sources"]),
        version=document["version"],
        findings=findings,
        ground=Ground(**_tuples(document["ground"])),
        offset_is_count=document["offset_is_count"],
        rugs={name: floats(values) for name, values in document["rugs"].items()},
        by_bic=document["by_bic"],
        pieces=document["pieces"] and pieces_from(document["pieces"]),
        suitability=suitability_from(document),
        at_sites=sites_from(document),
        importance=document.get("importance"),
        periods=document["periods"] and periods_from(document["periods"]),
        units=document["replicates"] and units_from(document["replicates"]),
        tallies={
            name: Tally(**{key: floats(values) for key, values in entry.items()})
            for name, entry in document["tallies"].items()
        },
        unexplained=document["unexplained"] and unexplained_from(document["unexplained"]),
    )


def _with_nan(entry: dict[str, Any]) -> dict[str, Any]:
    return {name: np.nan if value is None else value for name, value in entry.items()}


def _path(entry: dict[str, Any], size: int) -> Path:
    return Path(
        lambdas=floats(entry["lambdas"]),
        coef=floats(entry["coef"], -1, size),
        bic=floats(entry["bic"]),
        certificate={name: floats(values) for name, values in entry["certificate"].items()},
        converged=np.array(entry["converged"], dtype=bool),
        null_coef=floats(entry["null_coef"], size),
        null_bic=entry["null_bic"],
        mle_exists=entry["mle_exists"],
    )
