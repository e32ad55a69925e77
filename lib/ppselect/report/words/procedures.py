"""The words for each procedure, and what its summary and its report lead with."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ppselect.errors import if_offered
from ppselect.inference.findings import by_strength
from ppselect.inference.importance import importance_table
from ppselect.inference.procedures.bic import PathAndBic
from ppselect.inference.procedures.false_discovery_rate import Search
from ppselect.inference.procedures.mle import MaximumLikelihood
from ppselect.inference.procedures.shrinkage import Shrinkage
from ppselect.report.words.answer import strongest_curves, tested_answer, untested_answer
from ppselect.report.words.domains import INDEPENDENT, SHAPE_NAMES, domain_words, period_words
from ppselect.report.words.numbers import rate_in_words
from ppselect.report.words.tables import readable_evidence, readable_importance
from ppselect.results.fitted import FIRST_MLE, FIRST_SEARCH, FittedModel

ESTIMATORS = {"lasso": "Adaptive lasso", "dantzig": "Adaptive linearised Dantzig selector"}
OUTSIDERS_SHOWN = 10
UNSELECTED = "Every term was fitted, without selection."


@dataclass(frozen=True)
class ProcedureWords:
    """Those of the search. The other procedures override what they say differently."""

    fitted: FittedModel
    criterion: ClassVar[str] = "deviance + cost of the terms"
    # The kind of plot that goes with `leading_table`.
    leading_plot: ClassVar[str] = "evidence"
    # Of the fitted map, of the unexplained one, and of the placebo test's false rate.
    slopes_caption: ClassVar[str] = (
        " Their slopes compare nearby places, so this need not follow the broad trend."
    )
    chance_caption: ClassVar[str] = ""
    expected_rate: ClassVar[str] = " It should be near {:g}%."

    def method(self) -> str:
        return f"{self._estimator()}, at {self._rate()}"

    def selection(self) -> list[str]:
        """For the methods of a paper, as `dependence` is."""
        is_weighted = len({each.weight for each in self.fitted.findings if each.weight > 0}) > 1
        return [
            f"The {self._estimator(capital=False)} (Choiruddin et al., 2023) proposes models, "
            "which are refitted without the penalty.",
            "A candidate is kept if its test, beside the other selected ones, passes the "
            f"{'weighted ' * is_weighted}Benjamini-Hochberg rule at {self._rate()} (Benjamini and "
            "Hochberg, 1995).",
            "If a covariate is tried in several forms, its p-values get Bonferroni's correction.",
            "The rate is approximate, and the intervals take the selected model as given.",
        ]

    def dependence(self) -> list[str]:
        if self.fitted.options["clustering"] == "none":
            return [INDEPENDENT]
        return domain_words(self.fitted).dependence(self._by_field())

    def _by_field(self) -> list[str]:
        return [
            "Where the points cluster beyond what the covariates explain, the estimates and tests "
            "allow for a Gaussian field with components at several scales. They use a "
            "quasi-likelihood (Guan et al., 2015), with variances by restricted maximum likelihood "
            "(Breslow and Clayton, 1993), so that effects compare nearby places."
        ]

    def _rate(self) -> str:
        return rate_in_words(self.fitted.options["fdr"])

    def answer(self) -> list[str]:
        return tested_answer(self.fitted)

    def leading_table(self) -> pd.DataFrame:
        """The selected candidates and the strongest of the rest."""
        findings = by_strength(self.fitted.findings)
        shown = sum(finding.selected for finding in findings) + OUTSIDERS_SHOWN
        return readable_evidence(self.fitted, findings[:shown])

    def leading_covariates(self) -> list[str]:
        """Those whose effects are drawn before the others'."""
        return []

    def overview(self) -> list[str]:
        """The first two panels of that plot."""
        return [domain_words(self.fitted).overview, "coefficients"]

    def clustering(self) -> str:
        return domain_words(self.fitted).clustering()

    def criteria(self) -> dict[str, str]:
        """They rest on a pair correlation, which only an intensity on an area has."""
        if if_offered(lambda: self.fitted.intensity_cells) is None:
            return {}
        values = self.fitted.statistics
        return {
            "Effective points": f"{values['effective_points']:.0f}",
            "Composite BIC": f"{values['composite_bic']:.1f} (AIC {values['composite_aic']:.1f})",
        }

    def remarks(self, level: float) -> list[str]:
        fitted = self.fitted
        remarks = [*period_words(fitted).remarks, *domain_words(fitted).remarks()]
        if fitted.binned_rates:
            remarks.append("A crude ratio is that of the candidate alone, across the whole window.")
        return [*remarks, self._intervals(f"{100 * level:g}%")]

    def _intervals(self, level: str) -> str:
        return (
            f"The {level} intervals take the selected model as given: they leave out the "
            "uncertainty of selecting it."
        )

    def _estimator(self, capital: bool = True) -> str:
        method, ratio, nu = (self.fitted.options[key] for key in ("method", "l1_ratio", "nu"))
        name = ESTIMATORS[method] if ratio == 1 else f"Adaptive elastic net (l1_ratio {ratio:g})"
        name = name if capital else name[0].lower() + name[1:]
        return name if nu == 1 else f"{name} with ν = {nu:g}"


class BicWords(ProcedureWords):
    criterion, expected_rate = "BIC", ""

    def method(self) -> str:
        return f"{self._estimator()} and BIC"

    def selection(self) -> list[str]:
        options = self.fitted.options
        start = ", linearised at the lasso's estimate," * (options["dantzig_start"] == "lasso")
        return [
            f"The {self._estimator(capital=False)} (Choiruddin et al., 2023){start} selects and "
            "estimates the terms, with the penalty of least BIC (Schwarz, 1978).",
            "That choice has no stated error rate. The estimates stay penalised, and the intervals "
            "take the selected model as given.",
        ]

    def answer(self) -> list[str]:
        return untested_answer(self.fitted, "BIC, which takes the points as independent,")


class MleWords(ProcedureWords):
    slopes_caption = ""

    def method(self) -> str:
        return "Maximum likelihood"

    def selection(self) -> list[str]:
        return [
            "Every term is estimated without selection or penalty. A candidate is called an effect "
            f"if its Wald test passes the Benjamini-Hochberg rule at {self._rate()} (Benjamini and "
            "Hochberg, 1995)."
        ]

    def _by_field(self) -> list[str]:
        source = "a Gaussian field with components at several scales"
        shape = SHAPE_NAMES.get(self.fitted.options["clustering"])
        if shape and if_offered(lambda: self.fitted.intensity_cells):
            source = f"a fitted {shape} pair correlation function"
        return [
            "The estimates are those of maximum likelihood. Their sandwich covariance allows for "
            f"clustering (Waagepetersen, 2007), by {source}."
        ]

    def answer(self) -> list[str]:
        return [UNSELECTED, *tested_answer(self.fitted)]

    def _intervals(self, level: str) -> str:
        return f"Lower and upper bound a {level} interval, given this model."


class ShrinkageWords(ProcedureWords):
    """A fit of format 2 has no importance, and so leads with less."""

    leading_plot, slopes_caption = "importance", ""
    chance_caption = (
        "A model for prediction always maps this, with no test. Chance alone can give factors of 2."
    )

    def method(self) -> str:
        return "Shrinkage by empirical Bayes, for prediction"

    def selection(self) -> list[str]:
        return [
            "The model is for prediction, and tests no covariate. It keeps every term, and shrinks "
            "it by a normal prior whose size is chosen by empirical Bayes (MacKay, 1992)."
        ]

    def dependence(self) -> list[str]:
        fitted = self.fitted
        if fitted.options["clustering"] == "none" or not fitted.xy.any():
            return [INDEPENDENT]
        return ["The estimates take the points as independent. The intervals allow for clustering."]

    def answer(self) -> list[str]:
        return [
            *strongest_curves(self.fitted),
            "This model is for prediction. It keeps every term and shrinks it, so its terms are no "
            "evidence that a covariate matters. The goal 'explain' asks that.",
        ]

    def leading_table(self) -> pd.DataFrame:
        return readable_importance(self.fitted) if self.fitted.importance else pd.DataFrame()

    def leading_covariates(self) -> list[str]:
        return list(importance_table(self.fitted.importance).index)

    def overview(self) -> list[str]:
        panels = super().overview()
        second = panels[0].replace("evidence", "coefficients")
        return ["importance", second] if self.fitted.importance else panels

    def clustering(self) -> str:
        text = "allowed for in the intervals, and mapped for field=True"
        return super().clustering() if self.fitted.importance is None else text

    def criteria(self) -> dict[str, str]:
        return {}

    def remarks(self, level: float) -> list[str]:
        return ["The estimates are shrunk. Similar covariates share their importance."]


class FirstSearchWords(ProcedureWords):
    def method(self) -> str:
        return f"{self._estimator()} on the quasi-likelihood"

    def answer(self) -> list[str]:
        return untested_answer(self.fitted, "This fit")


class FirstMleWords(MleWords):
    def answer(self) -> list[str]:
        return [UNSELECTED]


WORDS = {
    Search.name: ProcedureWords,
    PathAndBic.name: BicWords,
    MaximumLikelihood.name: MleWords,
    Shrinkage.name: ShrinkageWords,
    FIRST_SEARCH: FirstSearchWords,
    FIRST_MLE: FirstMleWords,
}


def procedure_words(fitted: FittedModel) -> ProcedureWords:
    return WORDS[fitted.procedure](fitted)
