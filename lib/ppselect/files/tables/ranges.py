"""Conditions on numbers and dates: ">= 100", "2020-05" or "2020-01..2020-03"."""

import operator
import re
from collections.abc import Iterable

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.errors import InputError
from ppselect.files.text.labels import text_of, texts_of
from ppselect.files.text.numerals import parse_numbers

COMPARISON = re.compile(r"([<>]=?)\s*(\S.*)")
SPAN = re.compile(r"(.*?)\s*(?:\.\.|\sto\s)\s*(.*)")
PERIOD = re.compile(r"\d{4}(-\d\d(-\d\d([ T][\d:.]+)?)?)?")
DATED = re.compile(r"\d{4}-\d\d($|-\d\d)")
OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def conditions_of(wanted: object) -> list[str]:
    if not isinstance(wanted, slice):
        return texts_of(wanted)
    return [f"{text_of(wanted.start)}..{text_of(wanted.stop)}"]


def parse_conditions(conditions: Iterable[str]) -> dict[str, list[str]]:
    """From words such as "sp=oak" and "dbh>=100" to the mapping that `where` takes."""
    where: dict[str, list[str]] = {}
    for condition in conditions:
        column, equals, value = condition.partition("=")
        if found := re.fullmatch(r"([^=<>]+?)\s*([<>]=?[^=]*)", condition):
            column, value = found.groups()
        elif not equals:
            raise InputError(
                f"where needs COLUMN=VALUE or a comparison such as dbh>=100, not {condition!r}. "
                "Quote any spaces."
            )
        where.setdefault(column, []).append(value)
    return where


def within(condition: str, labels: list[str], numbers: Floats) -> Bools | None:
    """Which labels meet a comparison, or lie in a span or a period; None if it is none of these.

    A span holds both its ends, and a year or a month stands for all its days.
    """
    is_dated = all(DATED.match(label) for label in labels if label)
    if found := COMPARISON.fullmatch(condition):
        bounds = [(found[1], found[2])]
    elif (found := SPAN.fullmatch(condition)) and any(found.groups()):
        bounds = [pair for pair in zip((">=", "<="), found.groups(), strict=True) if pair[1]]
    elif is_dated and PERIOD.fullmatch(condition):
        bounds = [(">=", condition), ("<=", condition)]
    else:
        return None
    meets = np.array([bool(label) for label in labels])
    has_numbers = np.isfinite(numbers).any()
    for sign, bound in bounds:
        if is_dated and PERIOD.fullmatch(bound):
            starts = np.array([_moment(label)[: len(bound)] for label in labels])
            meets &= OPERATORS[sign](starts, bound.replace("T", " "))
        elif has_numbers and np.isfinite(number := parse_numbers([bound], ".")[0][0]):
            meets &= OPERATORS[sign](numbers, number)
        else:
            return None
    return meets


def _moment(label: str) -> str:
    return label.replace("T", " ") + "0000-01-01 00:00:00"[len(label) :]
