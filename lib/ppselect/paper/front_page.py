"""The front page of the paper's reproduction, from its tables."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ppselect.outputs.folder import Outputs
from ppselect.paper.application import (
    agree,
    closest_to_printed,
    distance_from_printed,
    edited_columns,
    leading_terms,
)
from ppselect.paper.headings import TITLES, close_to_printed, heading, readable
from ppselect.paper.notebook_pages import CELLS_PAGE
from ppselect.paper.simulation.cells import THOMAS, Cell, process_name
from ppselect.paper.simulation.replicates import SHORT_GRID, TROUBLES
from ppselect.paper.simulation.settings import Settings
from ppselect.paper.simulation.tables import KEYS, SCORES, wrong_sizes
from ppselect.paper.workbench import Workbench
from ppselect.report.exhibits import fixed
from ppselect.report.pages import write_page

TEMPLATES = Path(__file__).parent
DIGITS = {"tpr": 0, "fpr": 1, "rmse": 2, "coverage": 0}


def write_front_page(bench: Workbench, config: dict[str, Any]) -> None:
    forest, report = bench.forest, bench.results / "report"
    settings = Settings(**Settings.among(config))
    # An older workbench's rules make fewer tables, so a later table's section is optional.
    tables = {
        path.stem: pd.read_csv(path).drop(columns="dataset", errors="ignore")
        for path in sorted((bench.results / "tables").glob("[!.]*.csv"))
    }
    simulation = bench.beside_printed(tables["simulation"], settings)
    printed = bench.printed("simulation") if "agrees" in simulation else None
    keys = simulation[KEYS[:3]].drop_duplicates().itertuples(index=False)
    cells = [Cell(*key, reading=config["small_domains"]) for key in keys]  # type: ignore[misc]
    with Outputs(report / "notebooks", [CELLS_PAGE]).writing() as scratch:
        template, title = TEMPLATES / "cells_page.html", "The cells of the simulation study"
        write_page(template, scratch / CELLS_PAGE, bench.notice, title=title, cells=cells)
    readings = None
    if "readings" in tables:
        readings = bench.beside_printed(tables["readings"], settings)
        readings = _display(readings, ["process", "domain", "p", "reading"])
    write_page(
        TEMPLATES / "front_page.html",
        report / "index.html",
        bench.notice,
        title="Adaptive lasso and Dantzig selector for point patterns",
        config=config,
        forest=forest,
        tables=tables,
        titles=TITLES,
        heading=heading,
        readable=readable,
        figures={path.name for path in (report / "figures").iterdir()},
        prints_simulation=printed is not None,
        truth=[pair for pair in zip(forest.names, settings.slopes, strict=False) if pair[1]],
        kappa=settings.kappa,
        replicates=int(simulation["replicates"].min()),
        clustering_replicates=int(tables["clustering"]["replicates"].min()),
        own_estimators=[
            name for name in simulation["method"].unique() if name not in ("AL", "ALDS")
        ],
        own_processes=list(dict.fromkeys(cell.process for cell in cells if cell.has_own_process)),
        wrong_sizes=wrong_sizes(tables["sizes"]) if "sizes" in tables else {},
        agreement=None if printed is None else _agreement(simulation),
        simulation=_by_process(simulation, config["small_domains"]),
        clustering=_by_process(tables["clustering"]),
        readings=readings,
        starts=_starts(tables["dantzig_starts"], printed),
        short_grid=_short_grid(tables.get("least_lambda"), printed),
        least_lambda=max(SHORT_GRID, settings.least_lambda),
        species=_species(tables["species"]),
        **_application(bench, tables, settings, config["application_lambdas"]),
    )


def _application(
    bench: Workbench, tables: dict[str, pd.DataFrame], settings: Settings, grid_size: int
) -> dict[str, Any]:
    table = tables["application"].set_index("term")
    edited = edited_columns(bench.forest, table, settings, grid_size)
    printed = bench.printed_for(table, settings, edited)
    checked = {"AL": tables["lasso"], "ALDS": tables["dantzig"]}
    beside = table.join(printed.filter(["AL", "ALDS"]).add_prefix("printed "))
    closest = None
    if "ALDS" in printed:
        closest = closest_to_printed(bench.forest, printed["ALDS"].to_numpy(), grid_size)
    return {
        "prints_application": not printed.empty,
        "may_print_application": bench.reproduces("application", settings),
        "distance": distance_from_printed(table, printed),
        "closest": closest,
        "edited": [name for name in checked if name in edited],
        "unconfirmed": {
            name: (own[name] - own["library"]).abs().max()
            for name, own in checked.items()
            if "library" in own and not agree(own[name], own["library"])
        },
        "leading": _fixed(leading_terms(beside)),
        "coefficients": _fixed(beside),
        "term_counts": (table.iloc[1:] != 0).sum().to_dict(),
    }


def _agreement(simulation: pd.DataFrame) -> dict[str, Any]:
    """How many of the rows that the paper prints are close to it: in all, and for each estimator
    and domain."""

    def count(rows: pd.Series) -> str:
        return f"{rows.sum()} of {len(rows)}"

    rows = simulation.dropna(subset="tpr_printed")
    table = rows.pivot_table("agrees", "method", "domain", count).rename_axis(columns=None)
    return {"all": count(rows["agrees"]), "table": table.reset_index()}


def _fixed(coefficients: pd.DataFrame) -> pd.DataFrame:
    texts = coefficients.map(lambda value: fixed([value], 3)[0] if value else "0")
    return texts.rename(columns=heading).reset_index()


def _clustered(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["process"].str.fullmatch(THOMAS.pattern) & (table["domain"] != "D1")]


def _named(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(process=table["process"].map(process_name)) if "process" in table else table


def _triples(scores: pd.DataFrame) -> list[str]:
    return [
        "" if np.isnan(tpr) else f"{tpr:.0f} / {fpr:.0f} / {rmse:.1f}"
        for tpr, fpr, rmse in scores.to_numpy()
    ]


def _starts(table: pd.DataFrame, printed: pd.DataFrame | None) -> pd.DataFrame:
    """The FPR of each estimator on the clustered cells."""
    rates = _clustered(table).pivot_table("fpr", KEYS[:3], "method", sort=False).round()
    rates = rates.rename_axis(columns=None).reset_index()
    if printed is not None:
        theirs = printed.pivot_table("fpr", KEYS[:3], "method").add_prefix("printed ")
        rates = rates.join(theirs, on=KEYS[:3])
    return _named(rates)


def _short_grid(table: pd.DataFrame | None, printed: pd.DataFrame | None) -> dict[str, Any] | None:
    """ALDS on the whole grid and on the short one, and how far each is from the printed FPR."""
    if table is None or _clustered(table).empty:
        return None

    def scores(rows: pd.DataFrame, method: str) -> pd.DataFrame:
        return rows[rows["method"] == method].set_index(KEYS[:3])[SCORES]

    whole, short = (scores(_clustered(table), name) for name in ("ALDS", "ALDS_short_grid"))
    columns, gaps = {"whole grid": whole, "short grid": short}, None
    if printed is not None:
        lasso, dantzig = (scores(printed, name).reindex(whole.index) for name in ("AL", "ALDS"))
        columns["printed"] = dantzig
        # Some printed ALDS rows repeat AL's, and say nothing of ALDS.
        if (distinct := (dantzig - lasso).abs().sum(axis=1) > 0).any():
            gaps = [(ours - dantzig)["fpr"][distinct].abs().mean() for ours in (whole, short)]
            gaps.append(distinct.sum())
    shown = pd.DataFrame({name: _triples(each) for name, each in columns.items()}, whole.index)
    return {"rows": _named(shown.reset_index()), "gaps": gaps}


def _by_process(table: pd.DataFrame, reading: str | None = None) -> dict[str, pd.DataFrame]:
    """With a `reading`, each row also gets the name of its cell's notebook."""
    shown = _display(table, KEYS[1:])
    if reading:
        cells = table[KEYS[:3]].itertuples(index=False)
        shown["notebook"] = [Cell(*cell, reading=reading).name for cell in cells]  # type: ignore[misc]
    groups = shown.groupby(table["process"], sort=False)
    return {process_name(process): rows for process, rows in groups}


def _display(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Each score with its Monte Carlo error, and what it is compared with."""
    shown = _named(table[keys].copy())
    for score in (name for name in (*SCORES, "coverage") if name in table):
        form = f".{DIGITS[score]}f"
        shown[score.upper() if score in SCORES else score] = [
            "" if np.isnan(value) else f"{value:{form}}" + f" ± {error:{form}}" * (error >= 0)
            for value, error in zip(table[score], table[f"{score}_se"], strict=True)
        ]
    for suffix, name in (("printed", "printed"), ("none", "the paper's method")):
        if f"tpr_{suffix}" in table:
            shown[name] = _triples(table[[f"{score}_{suffix}" for score in SCORES]])
    if "agrees" in table:
        shown["close"] = close_to_printed(table)
    if "seconds" in table:
        shown["seconds"] = table["seconds"].map("{:.2g}".format)
    troubles = table.filter(TROUBLES).rename(columns=heading)
    shown["troubled fits"] = [
        ", ".join(f"{count} {name}" for name, count in row.items() if count)
        for _, row in troubles.iterrows()
    ]
    return shown


def _species(table: pd.DataFrame) -> pd.DataFrame:
    gains = zip(table["held_out_gain"], table["held_out_gain_se"], strict=True)
    shown = table[["species", "method", "clustering", "terms"]].copy()
    shown["held-out gain"] = [f"{gain:z.3f} ± {error:.3f}" for gain, error in gains]
    shown["terms that survive"] = table["selected"].where(table["clustering"] == "auto")
    return shown
