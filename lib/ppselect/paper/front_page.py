"""The front page of the paper's reproduction, from its tables."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ppselect.paper.application import closest_to_printed, distance_from_printed, leading_terms
from ppselect.paper.data.datasets import SYNTHETIC_NOTICE
from ppselect.paper.simulation.cells import Cell, process_name
from ppselect.paper.simulation.replicates import SHORT_GRID
from ppselect.paper.simulation.settings import Settings
from ppselect.paper.simulation.tables import KEYS, SCORES
from ppselect.paper.workbench import Workbench
from ppselect.report.pages import write_page

DIGITS = {"tpr": 0, "fpr": 1, "rmse": 2, "coverage": 0}
TROUBLE_NAMES = {
    "no_mle": "no MLE",
    "too_few_points": "too few points",
    "unconverged": "unconverged",
    "unsettled": "unsettled",
}


def write_front_page(bench: Workbench, config: dict[str, Any]) -> None:
    forest, results = bench.forest, bench.results
    settings = Settings(**Settings.among(config))
    # An older workbench's rules make fewer tables, so a later table's section is optional.
    tables = {
        path.stem: pd.read_csv(path).drop(columns="dataset", errors="ignore")
        for path in sorted((results / "tables").glob("[!.]*.csv"))
    }
    simulation = bench.beside_printed(tables["simulation"], settings)
    printed = bench.printed("simulation") if "agrees" in simulation else None
    readings = bench.beside_printed(tables["readings"], settings)
    write_page(
        Path(__file__).with_name("front_page.html"),
        results / "report" / "index.html",
        None if forest.is_real else SYNTHETIC_NOTICE,
        title="Adaptive lasso and Dantzig selector for point patterns",
        config=config,
        tables=tables,
        is_real=forest.is_real,
        prints_simulation=printed is not None,
        truth=[pair for pair in zip(forest.names, settings.slopes, strict=False) if pair[1]],
        kappa=settings.kappa,
        replicates=int(simulation["replicates"].min()),
        clustering_replicates=int(tables["clustering"]["replicates"].min()),
        compared=[] if printed is None else _compared(simulation),
        simulation=_by_process(simulation, config["small_domains"]),
        clustering=_by_process(tables["clustering"]),
        readings=_display(readings, ["process", "domain", "p", "reading"]),
        starts=_starts(tables["dantzig_starts"], printed),
        short_grid=_short_grid(tables.get("least_lambda"), printed),
        least_lambda=max(SHORT_GRID, settings.least_lambda),
        species=_species(tables["species"]),
        **_application(bench, tables["application"], settings, config["application_lambdas"]),
    )


def _application(
    bench: Workbench, table: pd.DataFrame, settings: Settings, grid_size: int
) -> dict[str, Any]:
    table, forest = table.set_index("term"), bench.forest
    values: dict[str, Any] = {"prints_application": bench.reproduces("application", settings)}
    if values["prints_application"]:
        printed = bench.printed("application").set_index("term")
        values["distance"] = distance_from_printed(table, printed)
        values["closest"] = closest_to_printed(forest, printed["ALDS"].to_numpy(), grid_size)
        table = table.join(printed.add_prefix("printed "))
    return values | {
        "application_species": forest.species,
        "leading": _fixed(leading_terms(table)),
        "coefficients": _fixed(table),
        "term_counts": (table.iloc[1:] != 0).sum().to_dict(),
    }


def _compared(simulation: pd.DataFrame) -> pd.Series:
    """Whether each AL row of D2 and D3 that the paper prints is close to it."""
    return simulation.dropna(subset="tpr_printed").query("method == 'AL' and domain != 'D1'")[
        "agrees"
    ]


def _fixed(coefficients: pd.DataFrame) -> pd.DataFrame:
    return coefficients.map(lambda value: f"{value:.3f}" if value else "0").reset_index()


def _clustered(table: pd.DataFrame) -> pd.DataFrame:
    return table[(table["process"] != "poisson") & (table["domain"] != "D1")]


def _named(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(process=table["process"].map(process_name)) if "process" in table else table


def _triples(scores: pd.DataFrame) -> list[str]:
    return [
        "" if np.isnan(tpr) else f"{tpr:.0f} / {fpr:.0f} / {rmse:.3g}"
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
    for suffix, heading in (("printed", "printed"), ("none", "the paper's method")):
        if f"tpr_{suffix}" in table:
            shown[heading] = _triples(table[[f"{name}_{suffix}" for name in SCORES]])
    if "agrees" in table:
        shown["close"] = (
            table["agrees"].map({True: "yes", False: "no"}).where(shown["printed"] != "", "")
        )
    if "seconds" in table:
        shown["seconds"] = table["seconds"].map("{:.2g}".format)
    troubles = table.filter(TROUBLE_NAMES).rename(columns=TROUBLE_NAMES)
    shown["troubled fits"] = [
        ", ".join(f"{count} {name}" for name, count in row.items() if count)
        for _, row in troubles.iterrows()
    ]
    return shown


def _species(table: pd.DataFrame) -> pd.DataFrame:
    gains = zip(table["held_out_gain"], table["held_out_gain_se"], strict=True)
    return table[["species", "method", "clustering", "terms"]].assign(
        **{
            "held-out gain": [f"{gain:.3g} ± {error:.2g}" for gain, error in gains],
            "terms that survive": table["selected"].where(table["clustering"] == "auto"),
        }
    )
