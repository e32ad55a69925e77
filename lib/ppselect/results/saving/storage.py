"""A fit as JSON. docs/api.md describes the format."""

import json
import os
from pathlib import Path as FilePath
from typing import Any

import numpy as np
import pandas as pd
import shapely.geometry

from ppselect.atomic import write_text
from ppselect.clustering.field.surface import Unexplained
from ppselect.design.terms import Term, Terms
from ppselect.errors import InputError, MinorWarning
from ppselect.geometry.periods import Period
from ppselect.inference.by_stratum import SLOPE_COLUMNS
from ppselect.inference.evidence import findings_without_data
from ppselect.inference.procedures.bic import PathAndBic
from ppselect.inference.procedures.false_discovery_rate import Search
from ppselect.inference.procedures.mle import MaximumLikelihood
from ppselect.inference.procedures.shrinkage import Shrinkage
from ppselect.likelihood.base import Likelihood
from ppselect.likelihood.conditional import ConditionalLikelihood
from ppselect.likelihood.logistic import LogisticLikelihood
from ppselect.likelihood.poisson import PoissonLikelihood
from ppselect.results.fitted import FIRST_MLE, FIRST_SEARCH, FittedModel
from ppselect.results.saving import schema
from ppselect.results.saving.domains import domain_entries, domains_from
from ppselect.results.saving.packing import floats, pack, unpack
from ppselect.results.saving.upgrades import upgraded
from ppselect.solvers.path import Path
from ppselect.study.domain import PeriodIntercepts

KIND = "ppselect fit"
FORMAT = 4
LIKELIHOODS: dict[str, type[Likelihood]] = {
    "poisson": PoissonLikelihood,
    "logistic": LogisticLikelihood,
    "conditional": ConditionalLikelihood,
}


def save_model(fitted: FittedModel, file: str | os.PathLike[str]) -> None:
    pattern = fitted.unexplained
    document = {
        "kind": KIND,
        "format": FORMAT,
        "version": fitted.version,
        "options": fitted.options,
        "sources": [schema.SOURCE.entry(source) for source in fitted.sources],
        "notes": fitted.notes,
        "asides": [
            index for index, note in enumerate(fitted.notes) if isinstance(note, MinorWarning)
        ],
        "statistics": fitted.statistics,
        "clustering": schema.CLUSTERING.entry(fitted.clustering),
        "terms": [_term_entry(term) for term in fitted.terms.items],
        "levels": fitted.terms.levels,
        "axes": {name: schema.AXIS.entry(axis) for name, axis in fitted.terms.axes.items()},
        "measures": schema.MEASURES.entry(fitted.terms.measures),
        "tallies": {
            name: schema.BINNED_RATES.entry(binned) for name, binned in fitted.binned_rates.items()
        },
        "ranges": fitted.ranges,
        "rugs": fitted.rugs,
        "likelihood": {kind: name for name, kind in LIKELIHOODS.items()}[fitted.likelihood],
        "by_bic": fitted.procedure == PathAndBic.name,
        "offset_is_count": fitted.offset_is_count,
        "ground": schema.GROUND.entry(fitted.ground),
        "coef": fitted.coef,
        "covariance": fitted.covariance,
        "evidence": [schema.EVIDENCE.entry(finding) for finding in fitted.findings],
        "checks": list(map(schema.CHECK.entry, fitted.checks)),
        "path": schema.PATH.entry(fitted.path) if fitted.path else None,
        "crs": fitted.crs,
        "points": fitted.xy,
        **domain_entries(fitted),
        "importance": fitted.importance,
        "periods": fitted.periods and _periods_entry(fitted.periods),
        "unexplained": pattern
        and {
            "grid": schema.GRID.entry(pattern.grid),
            "broad": pack(pattern.broad),
            "whole": pack(pattern.whole),
            "has_field": pattern.has_field,
        },
    }
    lines = [
        f"{json.dumps(key)}: {json.dumps(_plain(value), ensure_ascii=False, allow_nan=False)}"
        for key, value in document.items()
    ]
    write_text(file, "{\n" + ",\n".join(lines) + "\n}\n")


def load_model(file: str | os.PathLike[str]) -> FittedModel:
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
        return _model_from(document)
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
    kind = term.form.kind
    return schema.TERM.entry(term) | {"form": {"kind": kind, **schema.FORMS[kind].entry(term.form)}}


def _term(entry: dict[str, Any]) -> Term:
    form = dict(entry["form"])
    return schema.TERM.read(entry | {"form": schema.FORMS[form.pop("kind")].read(form)})


def _model_from(document: dict[str, Any]) -> FittedModel:
    document = upgraded(document)
    terms = Terms(
        tuple(map(_term, document["terms"])),
        {name: tuple(levels) for name, levels in document["levels"].items()},
        {name: schema.AXIS.read(axis) for name, axis in document["axes"].items()},
        schema.MEASURES.read(document["measures"]),
    )
    size, statistics = 1 + len(terms), _with_nan(document["statistics"])
    coef, covariance = floats(document["coef"], size), floats(document["covariance"], size, size)
    if document["evidence"] is None:
        findings = findings_without_data(terms, coef, covariance)
    else:
        findings = tuple(schema.EVIDENCE.read(_with_nan(row)) for row in document["evidence"])
    (domain, suitability), replicates = domains_from(document), document["replicates"]
    floating = dict.fromkeys(SLOPE_COLUMNS[2:], float)
    return FittedModel(
        domain=domain,
        likelihood=LIKELIHOODS[document["likelihood"]],
        procedure=_procedure(document),
        suitability=suitability,
        unit_slopes=replicates and pd.DataFrame(replicates["slopes"]).astype(floating),
        terms=terms,
        coef=coef,
        covariance=covariance,
        clustering=schema.CLUSTERING.read(document["clustering"]),
        path=document["path"] and _path(document["path"], size),
        xy=floats(document["points"], -1, 2),
        crs=document["crs"],
        ranges={name: (low, high) for name, (low, high) in document["ranges"].items()},
        options=dict(document["options"]),
        statistics=statistics,
        notes=tuple(
            MinorWarning(note) if index in document["asides"] else note
            for index, note in enumerate(document["notes"])
        ),
        sources=tuple(map(schema.SOURCE.read, document["sources"])),
        version=document["version"],
        findings=findings,
        checks=tuple(map(schema.CHECK.read, document["checks"])),
        ground=schema.GROUND.read(document["ground"]),
        offset_is_count=document["offset_is_count"],
        rugs={name: floats(values) for name, values in document["rugs"].items()},
        importance=document["importance"],
        periods=document["periods"] and _periods_from(document["periods"]),
        binned_rates={
            name: schema.BINNED_RATES.read({key: floats(values) for key, values in entry.items()})
            for name, entry in document["tallies"].items()
        },
        unexplained=document["unexplained"] and _unexplained_from(document["unexplained"]),
    )


def _with_nan(entry: dict[str, Any]) -> dict[str, Any]:
    return {name: np.nan if value is None else value for name, value in entry.items()}


def _path(entry: dict[str, Any], size: int) -> Path:
    arrays = {
        "lambdas": floats(entry["lambdas"]),
        "coef": floats(entry["coef"], -1, size),
        "bic": floats(entry["bic"]),
        "certificate": {name: floats(values) for name, values in entry["certificate"].items()},
        "converged": np.array(entry["converged"], dtype=bool),
        "null_coef": floats(entry["null_coef"], size),
    }
    return schema.PATH.read(entry | arrays)


def _procedure(document: dict[str, Any]) -> str:
    options = document["options"]
    if options.get("goal") == "predict":
        return Shrinkage.name
    if document["by_bic"]:
        return PathAndBic.name
    names = (MaximumLikelihood.name, Search.name) if "fdr" in options else (FIRST_MLE, FIRST_SEARCH)
    return names[0] if options["method"] == "mle" else names[1]


def _periods_entry(periods: PeriodIntercepts) -> dict[str, Any]:
    shifts = [[str(start), str(stop), shift] for (start, stop), shift in periods.shifts.items()]
    return {"changing": periods.changing, "shifts": shifts}


def _periods_from(entry: dict[str, Any]) -> PeriodIntercepts:
    shifts = {Period(*map(np.datetime64, ends)): shift for *ends, shift in entry["shifts"]}
    return PeriodIntercepts(tuple(entry["changing"]), shifts)


def _unexplained_from(entry: dict[str, Any]) -> Unexplained:
    grid = schema.GRID.read(entry["grid"])
    broad, whole = (unpack(entry[key], grid.size).reshape(grid.shape) for key in ("broad", "whole"))
    return Unexplained(grid, broad, whole, entry.get("has_field", True))
