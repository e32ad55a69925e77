"""The front page of a user's study, with its figure and tables across groups."""

from pathlib import Path
from typing import Any

import pandas as pd

from ppselect.api.result import Fit
from ppselect.errors import if_offered
from ppselect.files import write_csv
from ppselect.inference.findings import EFFECT
from ppselect.own import EVIDENCE, FEWEST_POINTS, FIGURE, PAGE
from ppselect.own.figures import effects_figure, importance_figure, saved
from ppselect.own.study_folder import page_outputs
from ppselect.own.study_wide import study_evidence
from ppselect.report.folder import FIT
from ppselect.report.pages import write_page
from ppselect.report.plots.projections import area_in_words
from ppselect.report.tables import write_table
from ppselect.report.words import titles
from ppselect.report.words.methods import methods
from ppselect.report.words.numbers import rate_in_words
from ppselect.report.words.summary import Summary
from ppselect.results.fitted import FittedModel
from ppselect.results.saving.storage import load_model

# A figure with more columns is scrolled, since it could not be read if it shrank to the page.
MOST_FITTED_COLUMNS = 14


def write_across(
    fits: dict[str, Fit], index: dict[str, dict[str, Any]], folder: Path, title: str
) -> None:
    """`index` is that of `write_groups`. It may add the problem that kept a group from being
    fitted, and the outcome of any `scenarios`."""
    options = next(iter(fits.values())).options
    is_for_prediction = options.get("goal") == "predict"
    # The groups share their covariates, so any one of them has the titles.
    models = {name: load_model(folder / "groups" / index[name]["folder"] / FIT) for name in fits}
    model = next(iter(models.values()))
    summaries = {name: fit.summary() for name, fit in fits.items()}
    small = [name for name in fits if index[name].get("is_small")]
    tables = {name: fit.evidence for name, fit in fits.items()}
    evidence = study_evidence(tables, small, options.get("compare"))
    labels = _row_labels({name: summaries[name] for name in fits if name not in small}, index)
    judged, fdr = evidence[evidence["group"].isin(list(labels))], options["fdr"]
    if not labels:
        figure, columns = None, {}
    elif is_for_prediction:
        shares = if_offered(lambda: _shares({name: fits[name] for name in labels}, summaries))
        columns = {} if shares is None else {name: titles.label(model, name) for name in shares}
        figure = None if shares is None else importance_figure(shares, labels, columns)
    else:
        columns = {name: titles.label(model, name) for name in _worth_a_column(judged)}
        figure = effects_figure(judged, labels, columns, fdr)
    selected = _write_coefficients(fits, model, folder)
    rows = {name: row for name, row in selected.items() if name not in small}
    with page_outputs(folder).writing() as scratch:
        write_csv(evidence, scratch / EVIDENCE)
        write_page(
            "across.html",
            scratch / PAGE,
            title=title,
            index=index,
            summaries=summaries,
            small=small,
            fewest=FEWEST_POINTS,
            failures=_groups_by_failed_check(summaries),
            totals=_totals(judged, fdr),
            fdr=fdr,
            methods=labels
            and if_offered(lambda: _methods([models[n] for n in labels], judged, len(index))),
            picture=figure and saved(figure, scratch / FIGURE),
            forms=set(judged.loc[judged["verdict"] == EFFECT, "form"]),
            is_wide=len(columns) > MOST_FITTED_COLUMNS,
            hidden=judged["candidate"].nunique() - len(columns),
            is_for_prediction=is_for_prediction,
            scenarios={name: index[name].get("scenarios", {}) for name in fits},
            area=area_in_words,
            terms={term: titles.title(model, term) for row in rows.values() for term in row},
            rows=rows,
        )


def _methods(models: list[FittedModel], evidence: pd.DataFrame, n_groups: int) -> str:
    """Of those among the `n_groups` that are judged."""
    further = (
        f"Over all {evidence['q_study'].count()} tests, an effect holds study-wide if it passes "
        f"the Benjamini-Hochberg rule at {rate_in_words(models[0].options['fdr'])} too. There, a "
        "candidate that is no effect in its own fit is given the p-value 1."
    )
    sentences = [further] * (len(models) > 1 and bool(evidence["q_study"].count()))
    if len(models) < n_groups:
        sentences.append(
            f"Of all {n_groups} groups, we leave out {n_groups - len(models)} that had too few "
            "points or could not be fitted."
        )
    return methods(models, sentences)


def _row_labels(summaries: dict[str, Summary], index: dict[str, dict[str, Any]]) -> dict[str, str]:
    """The largest group first, since the data can tell less and less down the figure."""
    labels = {}
    for name in sorted(summaries, key=lambda name: -index[name].get("points", 0)):
        count = f" ({index[name]['points']:,.0f})" if "points" in index[name] else ""
        labels[name] = "† " * bool(summaries[name].failures) + name + count
    return labels


def _worth_a_column(evidence: pd.DataFrame) -> list[str]:
    """Every covariate, and those of its many products that are an effect in some group."""
    names = list(evidence["candidate"].unique())
    effects = set(evidence.loc[evidence["verdict"] == EFFECT, "candidate"])
    return [name for name in names if name in effects or not _is_product(name, names)]


def _is_product(name: str, names: list[str]) -> bool:
    first, colon, second = name.partition(":")
    return bool(colon) and first in names and second in names


def _totals(evidence: pd.DataFrame, fdr: float) -> dict[str, int]:
    holding = evidence[evidence["q_study"] <= fdr]
    is_tested = evidence["q_study"].notna()
    return {
        "groups": evidence["group"].nunique(),
        "tests": int(is_tested.sum()),
        "effects": int((is_tested & (evidence["verdict"] == EFFECT)).sum()),
        "kept": int((~is_tested & (evidence["verdict"] == EFFECT)).sum()),
        "holding": len(holding),
        "groups_holding": holding["group"].nunique(),
    }


def _groups_by_failed_check(summaries: dict[str, Summary]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name, summary in summaries.items():
        for check in summary.failures:
            groups.setdefault(check, []).append(name)
    return groups


def _write_coefficients(
    fits: dict[str, Fit], model: FittedModel, folder: Path
) -> dict[str, dict[str, str]]:
    """Also give each group's slopes with their errors, as text."""
    tables = {name: fit.table().query("estimate != 0") for name, fit in fits.items()}
    table = pd.concat(tables, names=["group"]).reset_index()
    readable = table.rename(columns=lambda name: _heading(str(name)))
    readable["term"] = [titles.with_unit(model, term) for term in table["term"]]
    write_table(table, folder / "coefficients", readable=readable, back=PAGE)
    return {name: _with_errors(table.iloc[1:]) for name, table in tables.items()}


def _with_errors(table: pd.DataFrame) -> dict[str, str]:
    return {row.Index: f"{row.estimate:.2f} ± {row.std_error:.2f}" for row in table.itertuples()}


def _heading(column: str) -> str:
    return column.replace("std_error", "std. error").replace("_original", ", in own units")


def _shares(fits: dict[str, Fit], summaries: dict[str, Summary]) -> pd.DataFrame:
    """The covariates that the groups lean on most come first."""
    every = {name: model.importance()["share"] for name, model in fits.items()}
    used = {n: share.where(share.index.isin(summaries[n].covariates)) for n, share in every.items()}
    shares = pd.DataFrame(used).T
    return shares[shares.sum().sort_values(ascending=False, kind="stable").index]
