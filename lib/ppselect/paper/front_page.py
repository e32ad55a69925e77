"""The front page of the paper's reproduction, from its tables."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ppselect.paper.application import closest_to_printed, distance_from_printed, leading_terms
from ppselect.paper.data.datasets import SYNTHETIC_NOTICE
from ppselect.paper.simulation.cells import PROCESS_NAMES, Cell
from ppselect.paper.simulation.tables import KEYS, SCORES, beside_printed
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

    def table(name: str) -> pd.DataFrame:
        frame = pd.read_csv(results / "tables" / f"{name}.csv")
        return frame.drop(columns="dataset", errors="ignore")

    application = table("application").set_index("term")
    simulation, readings = table("simulation"), table("readings")
    starts = _starts(table("dantzig_starts"))
    values: dict[str, Any] = {"is_real": forest.is_real}
    if forest.is_real:
        printed = bench.printed("application").set_index("term")
        values["distance"] = distance_from_printed(application, printed)
        values["closest"] = closest_to_printed(
            forest, printed["ALDS"].to_numpy(), config["application_lambdas"]
        )
        application = application.join(printed.add_prefix("printed "))
        printed = bench.printed("simulation")
        simulation, readings = (
            beside_printed(simulation, printed),
            beside_printed(readings, printed),
        )
        values["compared"] = simulation.query("method == 'AL' and domain != 'D1'")["agrees"]
        for method in ("AL", "ALDS"):
            rates = printed[printed["method"] == method].set_index(KEYS[:3])["fpr"]
            starts = starts.join(rates.rename(f"printed {method}"), on=KEYS[:3])

    clustering = table("clustering")
    write_page(
        Path(__file__).with_name("front_page.html"),
        results / "report" / "index.html",
        None if forest.is_real else SYNTHETIC_NOTICE,
        title="Adaptive lasso and Dantzig selector for point patterns",
        config=config,
        replicates=int(simulation["replicates"].min()),
        clustering_replicates=int(clustering["replicates"].min()),
        leading=_fixed(leading_terms(application)),
        coefficients=_fixed(application),
        term_counts=(application.iloc[1:] != 0).sum().to_dict(),
        simulation=_by_process(simulation, config["small_domains"]),
        clustering=_by_process(clustering),
        readings=_display(readings, ["process", "domain", "p", "reading"]),
        starts=starts.replace({"process": PROCESS_NAMES}),
        quadratures=table("quadratures"),
        species=_species(table("species")),
        tables=sorted(path.stem for path in (results / "tables").glob("[!.]*.csv")),
        **values,
    )


def _fixed(coefficients: pd.DataFrame) -> pd.DataFrame:
    return coefficients.map(lambda value: f"{value:.3f}" if value else "0").reset_index()


def _starts(table: pd.DataFrame) -> pd.DataFrame:
    """The FPR of each estimator on the clustered cells."""
    rows = table[(table["process"] != "poisson") & (table["domain"] != "D1")]
    rates = rows.pivot_table("fpr", KEYS[:3], "method", sort=False).round()
    return rates.rename_axis(columns=None).reset_index()


def _by_process(table: pd.DataFrame, reading: str | None = None) -> dict[str, pd.DataFrame]:
    """With a `reading`, each row also gets the name of its cell's notebook."""
    shown = _display(table, KEYS[1:])
    if reading:
        cells = table[KEYS[:3]].itertuples(index=False)
        shown["notebook"] = [Cell(*cell, reading=reading).name for cell in cells]  # type: ignore[misc]
    groups = shown.groupby(table["process"], sort=False)
    return {PROCESS_NAMES[process]: rows for process, rows in groups}


def _display(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Each score with its Monte Carlo error, and what it is compared with."""
    shown = table[keys].replace({"process": PROCESS_NAMES})
    for score in (name for name in (*SCORES, "coverage") if name in table):
        form = f".{DIGITS[score]}f"
        shown[score.upper() if score in SCORES else score] = [
            "" if np.isnan(value) else f"{value:{form}}" + f" ± {error:{form}}" * (error >= 0)
            for value, error in zip(table[score], table[f"{score}_se"], strict=True)
        ]
    for suffix, heading in (("printed", "printed"), ("none", "the paper's method")):
        if f"tpr_{suffix}" in table:
            shown[heading] = [
                "" if np.isnan(tpr) else f"{tpr:.0f} / {fpr:.0f} / {rmse:.3g}"
                for tpr, fpr, rmse in table[[f"{name}_{suffix}" for name in SCORES]].to_numpy()
            ]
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
