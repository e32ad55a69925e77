"""A paragraph for the methods of a paper, true to one fit or to the fits of one study."""

from collections import Counter
from collections.abc import Iterable, Sequence

from ppselect.design.forms import LOG, NEAR
from ppselect.errors import NotOfferedError
from ppselect.inference.checks import ALLOWED, FAILS, PASSES
from ppselect.report.words.domains import domain_words, period_words
from ppselect.report.words.likelihoods import likelihood_words
from ppselect.report.words.numbers import joined
from ppselect.report.words.procedures import procedure_words
from ppselect.report.words.titles import label, title
from ppselect.results.fitted import FittedModel

# By the words with which the paragraph cites each.
REFERENCES = {
    "Baddeley et al., 2014": "Baddeley, A., Coeurjolly, J.-F., Rubak, E. and Waagepetersen, R. "
    "(2014). Logistic regression for spatial Gibbs point processes. Biometrika 101, 377–392.",
    "Bell and McCaffrey, 2002": "Bell, R. M. and McCaffrey, D. F. (2002). Bias reduction in "
    "standard errors for linear regression with multi-stage samples. Survey Methodology 28, "
    "169–181.",
    "Benjamini and Hochberg, 1995": "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false "
    "discovery rate: a practical and powerful approach to multiple testing. Journal of the Royal "
    "Statistical Society B 57, 289–300.",
    "Berman and Turner, 1992": "Berman, M. and Turner, T. R. (1992). Approximating point process "
    "likelihoods with GLIM. Applied Statistics 41, 31–38.",
    "Breslow and Clayton, 1993": "Breslow, N. E. and Clayton, D. G. (1993). Approximate inference "
    "in generalized linear mixed models. Journal of the American Statistical Association 88, 9–25.",
    "Breslow and Day, 1980": "Breslow, N. E. and Day, N. E. (1980). Statistical Methods in Cancer "
    "Research, Volume I: The Analysis of Case-Control Studies. International Agency for Research "
    "on Cancer.",
    "Choiruddin et al., 2023": "Choiruddin, A., Coeurjolly, J.-F. and Letué, F. (2023). Adaptive "
    "lasso and Dantzig selector for spatial point processes intensity estimation. Bernoulli 29, "
    "1849–1876. arXiv:2101.03698.",
    "Guan et al., 2015": "Guan, Y., Jalilian, A. and Waagepetersen, R. (2015). Quasi-likelihood "
    "for spatial point processes. Journal of the Royal Statistical Society B 77, 677–697.",
    "MacKay, 1992": "MacKay, D. J. C. (1992). Bayesian interpolation. Neural Computation 4, "
    "415–447.",
    "Schwarz, 1978": "Schwarz, G. (1978). Estimating the dimension of a model. The Annals of "
    "Statistics 6, 461–464.",
    "Waagepetersen, 2007": "Waagepetersen, R. (2007). An estimating function approach to inference "
    "for inhomogeneous Neyman-Scott processes. Biometrics 63, 252–258.",
}
# What each check looks for.
FAILURES = {
    "offset": "a rate that is not proportional to the offset",
    "shape": "curved effects that the terms miss",
    "edges": "a change in the rate towards the border",
    "seasons": "a hidden risk with the maps' course in time",
    "resolution": "the detail that a coarse map lacks",
    "window": "large voids in the mapped area",
    "map": "a fitted map that is worse than a flat one",
    "positions": "gross errors in the locations",
    "clusters": "a spacing of the points that differs from the fitted one",
}
MOST_NAMED = 20


def methods(fits: Sequence[FittedModel], further: Iterable[str] = ()) -> str:
    """The paragraph, a blank line, and a line for each reference.

    Several `fits` are the groups of one study, which share their options. The `further` sentences
    say what was done with them.
    """
    fitted = max(fits, key=lambda each: len(each.xy))
    if fitted.importance is None:
        raise NotOfferedError(
            f"This fit was made by version {fitted.version}, by another method. Fit it again."
        )
    procedure = procedure_words(fitted)
    sentences = [
        *_model(fitted, len(fits)),
        *_candidates(fitted),
        *procedure.selection(),
        *procedure.dependence(),
        *_checks(fits),
        *further,
        f"The analysis was made with ppselect {fitted.version}.",
    ]
    paragraph = " ".join(sentences)
    cited = [text for citation, text in REFERENCES.items() if citation in paragraph]
    return "\n".join([paragraph, *[""] * bool(cited), *cited])


def _model(fitted: FittedModel, n_groups: int) -> list[str]:
    domain, offset = domain_words(fitted), fitted.options["offset"]
    sizes = {"data": domain.data(), "integral": domain.integral()}
    if n_groups > 1:
        sizes["data"] = f"each of {n_groups} groups"
    likelihood = likelihood_words(fitted)
    sentences = [likelihood.model.format(**sizes)]
    sentences += [likelihood.sizes.format(**fitted.statistics)] * (n_groups == 1)
    if offset:
        sentences.append(f"The logarithm of {title(fitted, offset)} is an offset.")
    sentences += [*domain.comparison(), *period_words(fitted).comparison] * (n_groups == 1)
    return list(filter(None, sentences))


def _candidates(fitted: FittedModel) -> list[str]:
    terms, options = fitted.terms, fitted.options
    compared = terms.measures.compared
    names = [name for name in terms.covariates if name != compared]

    def named(covariates: Iterable[str | None]) -> str:
        return joined([label(fitted, str(name)) for name in dict.fromkeys(covariates)])

    logs = [term for term in terms.items if term.form.kind == LOG]
    forms = {
        "As categories we take {}.": [name for name in names if name in terms.levels],
        "As angles, by their sine and cosine, we take {}.": terms.measures.directions,
        "We take the logarithm of {}.": [t.covariate for t in logs if not t.is_nonlinear],
        "A logarithm may replace the straight line of {}, for skewness.": [
            t.covariate for t in logs if t.is_nonlinear
        ],
        "A curve, made of cosines, is allowed for {}.": terms.axes,
        "An effect that fades within one of four ranges is allowed for {}.": [
            t.covariate for t in terms.items if t.form.kind == NEAR
        ],
        "The terms include the square of {}.": options["squares"],
    }
    listing = named(names) if len(names) <= MOST_NAMED else f"{len(names)} in number"
    sentences = [f"The covariate{'s are' if names[1:] else ' is'} {listing}, standardised."]
    sentences += [text.format(named(found)) for text, found in forms.items() if found]
    if pairs := [pair for pair in options["interactions"] if compared not in pair]:
        products = joined([" × ".join(label(fitted, name) for name in pair) for pair in pairs])
        products = products if len(pairs) <= 5 else f"{len(pairs)} pairs of covariates"
        hierarchy = ", each only beside its factors" * bool(options.get("hierarchy"))
        sentences.append(f"The terms include the product of {products}{hierarchy}.")
    if compared:
        sentences.append(f"Each slope may differ between the groups of {title(fitted, compared)}.")
    if kept := [title(fitted, name) for name in options["unpenalised"]]:
        sentences.append(f"The model always holds {joined(kept)}.")
    return sentences


def _checks(fits: Sequence[FittedModel]) -> list[str]:
    counts = Counter((check.name, check.status) for each in fits for check in each.checks)
    # A window that was given passes unchecked.
    unclaimed = {"window", *(name for name, status in counts if status != PASSES)}

    def having(status: str) -> list[str]:
        return [
            failure
            + f" (in {counts[name, status]} of the groups)" * (len(fits) > 1 and status != PASSES)
            for name, failure in FAILURES.items()
            if counts[name, status] and (status != PASSES or name not in unclaimed)
        ]

    templates = {
        ALLOWED: ("The tests allow for {}, of which the data show signs.", "and"),
        FAILS: ("Checks found {}, which the model does not allow for.", "and"),
        PASSES: ("Checks found no clear sign of {}.", "or"),
    }
    return [
        text.format(joined(having(status), word))
        for status, (text, word) in templates.items()
        if having(status)
    ]
