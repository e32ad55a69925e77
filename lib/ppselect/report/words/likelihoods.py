"""The words for each likelihood: whether a ratio is one of rates or of odds."""

from typing import ClassVar

from ppselect.likelihood.base import Likelihood
from ppselect.likelihood.conditional import ConditionalLikelihood
from ppselect.likelihood.logistic import LogisticLikelihood
from ppselect.likelihood.poisson import PoissonLikelihood
from ppselect.results.fitted import FittedModel


class LikelihoodWords:
    """Those of the Poisson likelihood. The others override what they say differently.

    `scale` may name the places' `{unit}`, `rows` the domain's `{rows}`, `stratum` the innermost
    `{level}` of the replicates, and `facts` and `sizes` any of the fit's statistics. `places` may
    name the domain's `{extent}`, and `model` its `{data}` and `{integral}`.
    """

    ratio = "rate ratio"
    subject = "the rate is"
    measure = "intensity"
    scale = "points per {unit}"
    frequent = "dense"
    other_place = "random place"
    against = ""
    rows = "{rows}"
    stratum = "{level}"
    facts: ClassVar[dict[str, str]] = {}
    places = "{extent}"
    model = (
        "We model the intensity of {data} as a log-linear function of the covariates, with the "
        "Poisson likelihood{integral}."
    )
    sizes = ""


class LogisticWords(LikelihoodWords):
    ratio = "odds ratio"
    subject = "the odds are"
    measure = "odds"
    scale = "odds against the background"
    frequent = "common against the background"
    other_place = "background site"
    against = ", against the background"
    rows = "logistic likelihood"
    facts: ClassVar[dict[str, str]] = {"Background": "{background:.0f} sites"}
    places = "background"
    model = (
        "We compare {data} with a background, by logistic regression on the covariates (Baddeley "
        "et al., 2014)."
    )
    sizes = "The background has {background:,.0f} sites."


class ConditionalWords(LogisticWords):
    rows = "conditional logistic likelihood"
    stratum = "set"
    facts = LogisticWords.facts | {
        "Sets": "{sets:.0f}, each compared within itself, so the intercept says nothing"
    }
    model = (
        "We compare {data} with a background in the same sets, by conditional logistic regression "
        "on the covariates (Breslow and Day, 1980)."
    )
    sizes = "There are {sets:,.0f} sets, with {background:,.0f} sites of the background."


WORDS: dict[type[Likelihood], type[LikelihoodWords]] = {
    PoissonLikelihood: LikelihoodWords,
    LogisticLikelihood: LogisticWords,
    ConditionalLikelihood: ConditionalWords,
}


def likelihood_words(fitted: FittedModel) -> LikelihoodWords:
    return WORDS[fitted.likelihood]()
