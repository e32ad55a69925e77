"""A category's levels in words: which has most points for its size, and what seems to conflict."""

import numpy as np
import pandas as pd

from ppselect.report.words.domains import domain_words
from ppselect.report.words.likelihoods import likelihood_words
from ppselect.report.words.numbers import number, share_in_words
from ppselect.report.words.titles import title
from ppselect.results.fitted import FittedModel
from ppselect.results.levels import levels_table

# A level with less of both the places and the points is often the highest or the lowest by chance.
COMMON = 0.05
# Between a level's crude and fitted ratios, past which they need explaining.
PLAIN_FACTOR = 2


def levels_in_words(fitted: FittedModel, name: str) -> str:
    """For a category that is in the model."""
    levels = levels_table(fitted).loc[name]
    is_common = np.maximum(levels["share"], levels["points"] / levels["points"].sum()) >= COMMON
    ratios = levels["ratio"][is_common] if is_common.sum() > 1 else levels["ratio"]
    best, worst, top = ratios.idxmax(), ratios.idxmin(), levels["ratio"].idxmax()
    among = "of its common levels, " * (len(ratios) < len(levels))
    sentences = [
        f"{title(fitted, name)}: {among}{likelihood_words(fitted).subject} highest in {best!r}, "
        f"about {number(ratios[best] / ratios[worst])} times as high as in {worst!r}."
    ]
    if top != best:
        sentences.append(
            f"The estimate for {top!r} is higher still, but that level is rare, and holds only "
            f"{levels['points'][top]:,.0f} of the points."
        )
    return " ".join(sentences + _crowded_level(fitted, levels))


def readable_levels(fitted: FittedModel) -> pd.DataFrame:
    """Of the categories that are in the model."""
    ratio = likelihood_words(fitted).ratio

    def fitted_ratio(row: pd.Series) -> str:
        if np.isnan(row["ratio_lower"]):
            return "1"
        return "{} ({} to {})".format(*map(number, row[["ratio", "ratio_lower", "ratio_upper"]]))

    return pd.DataFrame(
        {
            "covariate": title(fitted, name),
            "level": level,
            "points": f"{row['points']:,.0f}",
            f"share of {_places(fitted)}": share_in_words(row["share"]),
            "crude": "" if np.isnan(row["crude_ratio"]) else number(row["crude_ratio"]),
            f"{ratio} (95% interval)": fitted_ratio(row),
        }
        for (name, level), row in levels_table(fitted).dropna(subset=["ratio", "share"]).iterrows()
    )


def _crowded_level(fitted: FittedModel, levels: pd.DataFrame) -> list[str]:
    """The level with most points, if the fit thinks much less of it than they suggest."""
    row = levels.loc[level := levels["points"].idxmax()]
    if not row["crude_ratio"] > PLAIN_FACTOR * row["ratio"]:
        return []
    alike = "between nearby places" if fitted.has_field else "with the other covariates equal"
    return [
        f"Level {level!r} holds {row['points']:,.0f} of the {levels['points'].sum():,.0f} points, "
        f"on {share_in_words(row['share'])} of the {_places(fitted)}. But {alike} its "
        f"{likelihood_words(fitted).ratio} against {levels.index[0]!r} is only "
        f"{number(row['ratio'])}. So it may just lie where the points are common for other reasons."
    ]


def _places(fitted: FittedModel) -> str:
    """What a level's share is a share of."""
    offset = fitted.options["offset"]
    plain = likelihood_words(fitted).places.format(extent=domain_words(fitted).extent)
    return f"total {title(fitted, offset)}" if offset else plain
