"""Noticing rows that record where something was looked for and not found."""

import re
from collections.abc import Collection

from ppselect.files.tables.axes import find_name
from ppselect.files.tables.table import InputTable
from ppselect.files.text.labels import labels_of
from ppselect.files.text.wording import counted, listed

STATUS_NAME = re.compile(
    r"(?<![a-z])(pres(ent|en[cz]\w*)?|presabs|p[ /_.]?[ab]|occ(urr\w*|up\w*)?|detect\w*|observed"
    r"|found|seen|response)(?![a-z])"
)
COUNT_NAME = re.compile(r"(individual_?)?counts?|abundance|organism_?quantity|n")
ABSENT_WORDS = {"absent", "absence", "not detected", "undetected", "pseudoabsence", "background"}
NO = {"0", "false", "f", "no", "n", "a", "abs"} | ABSENT_WORDS
YES = {"1", "true", "t", "yes", "y", "p", "pres", "present", "presence", "detected"}
MOST_VALUES = 1000


def noting_absences(table: InputTable, chosen: Collection[str]) -> InputTable:
    """`chosen` are the columns that the user filters or splits by, and so has thought about."""
    names = [name for name in table.attributes if name and table.attributes.count(name) == 1]
    considered = {find_name(name, names) for name in chosen}
    for name in (name for name in names if name not in considered):
        is_telling = STATUS_NAME.search(_folded(name)) or COUNT_NAME.fullmatch(_folded(name))
        if table.frame[name].dtype.kind in "iuf" and not is_telling and len(names) > 1:
            continue
        try:
            if table.frame[name].nunique() > MOST_VALUES:
                continue
        except TypeError:  # GeoJSON can hold lists.
            continue
        labels = labels_of(table.frame[name])
        values = sorted(set(labels) - {""})
        if absent := _absent_values(name, values, alone=len(names) == 1):
            present = [value for value in values if value not in absent]
            where = {name: present[0] if len(present) == 1 else present}
            way_out = f"give where={where!r}" if 0 < len(present) <= 10 else "remove those rows"
            if all(map(str.isdigit, present)) and {*present} - {"1"}:
                way_out += f", or tally={name!r} to count each row that many times"
            rows = counted(int(labels.isin(absent).sum()), "row")
            table = table.warning(
                f"every row counts as a point, even the {rows} with {listed(absent)} in column "
                f"{name!r}. If those are absences, {way_out}."
            )
    return table


def _folded(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).casefold()


def _absent_values(name: str, values: list[str], alone: bool) -> list[str]:
    plain = {value: re.sub(r"(?<=\d)[.,]0+$", "", value.casefold()) for value in values}
    words, folded = set(plain.values()), _folded(name)
    if (STATUS_NAME.search(folded) and words & YES) or (alone and words == {"0", "1"}):
        marks = NO
    elif COUNT_NAME.fullmatch(folded) or STATUS_NAME.search(folded):
        marks = ABSENT_WORDS | {"0", "false"}
    else:
        marks = ABSENT_WORDS if words <= YES | NO else set()
    return [value for value in values if plain[value] in marks]
