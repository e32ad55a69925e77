"""The words for each likelihood: whether a ratio is one of rates or of odds."""

from dataclasses import dataclass, replace

from ppselect.likelihood.base import Likelihood
from ppselect.likelihood.conditional import ConditionalLikelihood
from ppselect.likelihood.logistic import LogisticLikelihood
from ppselect.likelihood.poisson import PoissonLikelihood
from ppselect.results.fitted import FittedModel


@dataclass(frozen=True)
class LikelihoodWords:
    """`scale` may name the places' `{unit}`, `rows` the domain's `{rows}`, `stratum` the innermost
    `{level}` of the replicates, and `facts` any of the fit's statistics."""

    ratio: str
    subject: str
    measure: str
    scale: str
    frequent: str
    other_place: str
    against: str
    rows: str
    facts: dict[str, str]
    stratum: str = "{level}"


WORDS: dict[type[Likelihood], LikelihoodWords] = {
    PoissonLikelihood: LikelihoodWords(
        ratio="rate ratio",
        subject="the rate is",
        measure="intensity",
        scale="points per {unit}",
        frequent="dense",
        other_place="random place",
        against="",
        rows="{rows}",
        facts={},
    ),
    LogisticLikelihood: LikelihoodWords(
        ratio="odds ratio",
        subject="the odds are",
        measure="odds",
        scale="odds against the background",
        frequent="common against the background",
        other_place="background site",
        against=", against the background",
        rows="logistic likelihood",
        facts={"Background": "{background:.0f} sites"},
    ),
}
WORDS[ConditionalLikelihood] = replace(
    WORDS[LogisticLikelihood],
    rows="conditional logistic likelihood",
    stratum="set",
    facts={
        "Background": "{background:.0f} sites",
        "Sets": "{sets:.0f}, each compared within itself, so the intercept says nothing",
    },
)


def likelihood_words(fitted: FittedModel) -> LikelihoodWords:
    return WORDS[fitted.likelihood]
