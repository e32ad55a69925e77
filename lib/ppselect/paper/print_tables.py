"""The simulations and the application in the paper's own layout, with its figures beside ours."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ppselect.design.terms import INTERCEPT
from ppselect.paper.application import leading_terms
from ppselect.paper.data.forest import Forest
from ppselect.paper.headings import heading
from ppselect.paper.simulation.cells import DOMAINS, Cell
from ppselect.paper.simulation.settings import Settings
from ppselect.report.exhibits import FIGURE_SPACE, Exhibit, fixed, wrapped

# Each score's heading, our decimals and the paper's.
SCORES = {
    "tpr": ("TPR", 0, 0),
    "fpr": ("FPR", 1, 0),
    "rmse": ("RMSE", 2, 1),
    "seconds": ("Time", 3, 0),
}
# What a caption calls each setting of the estimators.
SYMBOLS = {"nu": "ν", "l1_ratio": "l1_ratio", "penalty": "penalty", "least_lambda": "least λ"}
SOURCE = "Choiruddin, Coeurjolly and Letué"
ROWS_A_PAGE = 40
TROUBLES = {"no_mle": "had no MLE", "too_few_points": "had too few points"}


def simulation_exhibits(
    table: pd.DataFrame, forest: Forest, settings: Settings, cautions: Mapping[str, str]
) -> list[Exhibit]:
    """One for each process. `table` is a simulation table, with any printed scores."""
    exhibits = []
    for process, rows in table.groupby("process", sort=False):
        caption = f"{_caption(rows, forest, settings)} {cautions.get(process, '')}".strip()
        scores = _scores(rows)
        blocks = wrapped(scores) if rows["method"].nunique() > 2 else [scores]
        exhibits.append(Exhibit(f"simulation-{process}", caption, blocks))
    return exhibits


def application_exhibits(
    table: pd.DataFrame, printed: pd.DataFrame, forest: Forest, edited: Sequence[str]
) -> list[Exhibit]:
    """The leading terms, and then every coefficient. `printed` has some of `table`'s columns."""
    columns = {}
    for name in table:
        columns[heading(name), "here"] = table[name]
        if name in printed:
            columns[heading(name), "printed"] = printed[name]
    both = pd.DataFrame(columns)
    if printed.empty:
        both = both.droplevel(1, axis="columns")
    subject = f"the {len(forest.trees[forest.species])} points of {forest.species} {_on(forest)}"
    remarks = (
        " The terms are standardised. ALDS from AL linearises the score at the adaptive lasso's "
        "estimate, with ALDS's weights and BIC."
    )
    modified = ", ".join(map(heading, edited))
    changes = f" Modified from the published method: {modified}." if edited else ""
    remarks += f" The printed figures are those of {SOURCE}." * (not printed.empty)

    leading = leading_terms(both).apply(_coefficients, decimals=2)
    count = len(leading)
    leading.loc["Number of selected terms"] = (both.drop(INTERCEPT) != 0).sum().astype(str)
    caption = f"The {count} terms with the largest AL coefficients, for {subject}."
    caption += remarks + changes
    exhibits = [Exhibit("application", caption, wrapped(leading.rename_axis("Term")), True)]

    # ALDS from either start has the same printed row.
    whole = both.drop(columns=(heading("ALDS_from_lasso"), "printed"), errors="ignore")
    whole = whole.apply(_coefficients, decimals=3).T.rename_axis(columns=None)
    if not printed.empty:
        whole.index = [name + ", printed" * (row == "printed") for name, row in whole.index]
    blocks, step = wrapped(whole), max(1, ROWS_A_PAGE // (len(whole) + 2))
    for page, first in enumerate(range(0, len(blocks), step), start=1):
        caption = f"All {len(table)} coefficients for {subject}" + ", continued" * (page > 1)
        on_page = blocks[first : first + step]
        exhibits.append(Exhibit(f"coefficients-{page}", f"{caption}.{changes}", on_page))
    return exhibits


def _coefficients(values: pd.Series, decimals: int) -> pd.Series:
    """A bare 0 is a term that was not selected."""
    return pd.Series(fixed(values, decimals), values.index).where(values != 0, "0")


def _scores(rows: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for score, (name, ours, theirs) in SCORES.items():
        for method, own in rows.groupby("method", sort=False):
            texts = fixed(own[score], ours)
            if f"{score}_printed" in own:
                texts = _with_printed(texts, fixed(own[f"{score}_printed"], theirs))
            columns[name, method] = pd.Series(texts, pd.MultiIndex.from_frame(own[["domain", "p"]]))
    parts = []
    for domain, scores in pd.DataFrame(columns).groupby(level=0, sort=False):
        parts.append(pd.DataFrame("", [f"{domain} (μ = {DOMAINS[domain][1]})"], scores.columns))
        parts.append(scores.set_axis([f"p = {p}" for _, p in scores.index]))
    return pd.concat(parts)


def _with_printed(ours: list[str], printed: list[str]) -> list[str]:
    """Padded, so that our digits stay in line."""
    if not (width := max(map(len, printed))):
        return ours
    return [
        f"{own} " + (f"({theirs})" if theirs else "").rjust(width + 2, FIGURE_SPACE)
        for own, theirs in zip(ours, printed, strict=True)
    ]


def _caption(rows: pd.DataFrame, forest: Forest, settings: Settings) -> str:
    cell = Cell(*rows.iloc[0][["process", "domain", "p"]])
    process = "a Poisson process" if cell.process == "poisson" else f"the process {cell.process}"
    if cell.gamma:
        process = f"a Thomas process with κ = {settings.kappa:g} and γ = {cell.gamma:g}"
    slopes = zip(forest.names, settings.slopes, strict=False)
    truth = ", ".join(f"{_signed(slope)} for {name}" for name, slope in slopes if slope)
    text = (
        "True positive rate (TPR) and false positive rate (FPR) in percent, root mean squared "
        f"error (RMSE) and mean time in seconds, over {rows['replicates'].min()} patterns of "
        f"{process} {_on(forest)}. There are p terms and on average μ points. The true slopes are "
        f"{truth}."
    )
    if changed := [f"{SYMBOLS[k]} = {v}" for k, v in settings.changed.items() if k in SYMBOLS]:
        text += f" AL and ALDS have {', '.join(changed)}."
    if (errors := rows[["tpr_se", "fpr_se"]].max()).notna().all():
        text += (
            f" Monte Carlo standard errors are at most {errors['tpr_se']:.1f} points of TPR, "
            f"{errors['fpr_se']:.1f} of FPR and {np.max(rows['rmse_se'] / rows['rmse']):.0%} of "
            "the RMSE."
        )
    lasso = rows[rows["method"] == "AL"]
    for column, trouble in TROUBLES.items():
        totals = lasso.groupby("domain")[[column, "replicates"]].sum().itertuples()
        counts = [f"{count} of {total} on {domain}" for domain, count, total in totals if count]
        if counts:
            text += f" The scores include patterns that {trouble}: {', '.join(counts)}."
    if "tpr_printed" in rows and rows["tpr_printed"].notna().any():
        text += f" In brackets are the figures printed by {SOURCE}."
    return text


def _signed(slope: float) -> str:
    return f"{slope:+g}".replace("-", "−")


def _on(forest: Forest) -> str:
    if not forest.is_real:
        return "on a synthetic plot"
    return f"on {forest.place}" if forest.is_papers else f"on the plot “{forest.place}”"
