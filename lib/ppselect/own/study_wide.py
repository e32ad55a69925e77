"""The evidence of all a study's groups in one table, with a false discovery rate over the whole.

Each fit keeps its own rate, so among many groups in which nothing matters, some still report an
effect. `q_study` is Benjamini and Hochberg's adjusted p-value over the m tests of all the groups.
Test j has the weight ωⱼ that its fit gave it, scaled to a mean of 1, and is ranked by

    rⱼ = pⱼ / ωⱼ  if its own fit calls it an effect,   rⱼ = 1  otherwise.

Then q₍ᵢ₎ = min over k ≥ i of m r₍ₖ₎ / k. Candidates that were left out count in m, but lend no
rank: several similar ones may all have a small p, though only one of them could enter the model.
"""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from ppselect.inference.findings import EFFECT


def study_evidence(
    tables: Mapping[str, pd.DataFrame], small: Collection[str] = (), compare: str | None = None
) -> pd.DataFrame:
    """Each group's `Fit.evidence`, with the columns `group` and `q_study`.

    That is NaN for the `small` groups, and for candidates that were not tested or are always kept.
    As within a fit, the differences between the kinds that it may `compare` are judged apart.
    """
    from scipy.stats import false_discovery_control  # Slow to load, and no fit needs it.

    table = pd.concat(tables, names=["group"]).reset_index()
    is_tested = table["q_value"].notna() & ~table["group"].isin(list(small))
    is_difference = table["candidate"].map(lambda name: _is_product_with(name, compare))
    q_study = pd.Series(np.nan, table.index)
    for _, family in table[is_tested].groupby(is_difference):
        ranked = family["p_value"] * family["weight"].mean() / family["weight"]
        ranked = ranked.clip(upper=1).where(family["verdict"] == EFFECT, 1.0)
        q_study[family.index] = false_discovery_control(ranked)
    table.insert(list(table).index("q_value") + 1, "q_study", q_study)
    return table


def _is_product_with(candidate: str, factor: str | None) -> bool:
    return factor is not None and f":{factor}:" in f":{candidate}:"
