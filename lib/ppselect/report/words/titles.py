"""What a covariate, a term or a candidate is called, in the user's own words where given."""

import re

from ppselect.design.forms import LOG, STRAIGHT
from ppselect.results.fitted import FittedModel


def label(fitted: FittedModel, name: str) -> str:
    """Of a covariate or a candidate, in a sentence or a table."""
    measures = fitted.terms.measures
    if name in measures.distances and name not in measures.titles and "dist" not in name.lower():
        return f"distance to {name}"
    return title(fitted, name)


def title(fitted: FittedModel, name: str) -> str:
    """Of a covariate, the offset, a term, or the product of two covariates."""
    terms, titles = fitted.terms, fitted.terms.measures.titles
    if name in titles or not titles:
        return titles.get(name, name)
    for j, term in enumerate(terms.items):
        if term.factors and name in (term.name, terms.family(j)):
            factors = [terms.items[k] for k in term.factors]
            parts = [each.name if name == term.name else str(each.covariate) for each in factors]
            first, second = (title(fitted, part) for part in parts)
            return f"{first}²" if parts[0] == parts[1] else f"{first} × {second}"
        if name == term.name and (own := term.covariate) in titles:
            start = len("log(") * (term.form.kind == LOG)
            return name[:start] + titles[own] + name[start + len(own) :]
    return name


def with_unit(fitted: FittedModel, name: str) -> str:
    """A term's title, with the unit that its slope is for."""
    is_line = any(t.covariate == name and t.form.kind == STRAIGHT for t in fitted.terms.items)
    unit = fitted.terms.measures.unit(name) if is_line else ""
    return f"{title(fitted, name)} ({unit})" if unit else title(fitted, name)


def retitled(fitted: FittedModel, sentence: str) -> str:
    """With a title for each name that stands in quotes."""
    quoted = {repr(name): repr(text) for name, text in fitted.terms.measures.titles.items()}
    pattern = "|".join(map(re.escape, quoted))
    return re.sub(pattern, lambda found: quoted[found[0]], sentence) if quoted else sentence
