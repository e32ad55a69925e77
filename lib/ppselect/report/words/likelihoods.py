"""The words for each likelihood: whether a ratio is one of rates or of odds."""

from dataclasses import dataclass

from ppselect.likelihood.base import Likelihood
from ppselect.likelihood.logistic import LogisticLikelihood
from ppselect.likelihood.poisson import PoissonLikelihood
from ppselect.results.fitted import FittedModel


@dataclass(frozen=True)
class LikelihoodWords:
    """`scale` may name the `{unit}` of the places, and `rows` what the `{rows}` are."""

    ratio: str
    subject: str
    measure: str
    scale: str
    frequent: str
    other_place: str
    against: str
    rows: str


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
    ),
}


def likelihood_words(fitted: FittedModel) -> LikelihoodWords:
    return WORDS[fitted.likelihood]
