"""The rows of `Fit.checks`."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass

import pandas as pd

PASSES, ALLOWED, FAILS = "passes", "allowed for", "fails"


@dataclass(frozen=True)
class Check:
    """Of the assumption with this `name`. The `detail` says what was seen, and what to do."""

    name: str
    status: str
    detail: str


def checks_table(checks: Iterable[Check]) -> pd.DataFrame:
    table = pd.DataFrame(map(asdict, checks), columns=["name", "status", "detail"])
    return table.set_index("name").rename_axis("check")
