"""Which columns of the records and the background are covariates, if the user does not say."""

import re

import numpy as np
import pandas as pd

from ppselect.errors import InputError
from ppselect.files.rasters.cell_centres import covariate_columns
from ppselect.files.tables.axes import find_name
from ppselect.files.text.labels import labels_of
from ppselect.files.text.wording import listed
from ppselect.geometry.points import Points

ID_NAME = re.compile(
    r"(?i:(.*[ _.])?(f?id|uuid|key|index|row(names?)?"
    r"|(object|record|site|point|gbif|occurrence)id))|.*[a-z](ID|Id|Key)"
)
FEWEST_NUMBERED = 10
# Maxent's files begin with this column, which says "background" in the background's.
LABEL_COLUMN = "species"


def shared_columns(records: Points, sites: Points, used: list[str]) -> tuple[list[str], list[str]]:
    """By the background's names, with notes of all that are left out. Those `used` by an option
    are kept."""
    of_records, of_sites = _columns(records), _columns(sites)
    shared = {find_name(name, of_records): name for name in of_sites}
    shared.pop(None, None)
    # What is the same for all the records, such as their genus, was not meant as a covariate.
    alone = [n for n in of_records if n not in shared and _varies(records.table.frame[n])]
    alone += [name for name in of_sites if name not in shared.values()]
    reasons: dict[str, list[str]] = {"in only one of the tables": alone} if alone else {}
    names = []
    for name in shared.values():
        first, second = records.table.column(name), sites.table.column(name)
        if name not in used and _is_label(first, second, first.name in records.table.chosen):
            is_split = {*labels_of(first)} != {*labels_of(second)}
            why = "telling the records from the background" if is_split else "the same throughout"
            reasons.setdefault(why, []).append(name)
        elif name not in used and (ID_NAME.fullmatch(name) or are_ids(first, second)):
            reasons.setdefault("numbering the rows", []).append(name)
        else:
            names.append(name)
    told = "; ".join(f"{listed(found, most=12)}, as {why}" for why, found in reasons.items())
    if not names:
        raise InputError(
            "There are no covariates. Give maps, or tables of records and background that share "
            "columns of values." + f" Left out: {told}." * bool(told)
        )
    return names, [f"Left out of the covariates: {told}. columns= chooses them."] * bool(told)


def _columns(points: Points) -> list[str]:
    return [name for name in covariate_columns(points.table) if name.lower() != LABEL_COLUMN]


def _varies(cells: pd.Series) -> bool:
    return len(cells.astype(str).drop_duplicates()) > 1


def _is_label(first: pd.Series, second: pd.Series, is_chosen: bool) -> bool:
    if _varies(first):
        return False
    return is_chosen or (not _varies(second) and {*labels_of(first)} != {*labels_of(second)})


def are_ids(*columns: pd.Series) -> bool:
    """All different in each table, and either words or whole numbers that rise with the rows."""

    def counts_rows(column: pd.Series) -> bool:
        if not column.is_unique:
            return False
        numbers = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
        if np.isnan(numbers).all():
            return not labels_of(column).str.fullmatch(r"[-+]?\d*,\d+").any()
        return bool((numbers % 1 == 0).all() and (np.diff(numbers) > 0).all())

    return len(columns[-1]) >= FEWEST_NUMBERED and all(map(counts_rows, columns))
