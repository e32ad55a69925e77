"""The rows of `Fit.evidence`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

EFFECT, NO_EFFECT, UNDECIDED = "effect", "little or no effect", "cannot tell"
UNTESTED = "not tested"
LEFT_OUT = "left out"
ALONE_ONLY = "passes alone, but not among its rivals"
MISSED_FORM = "has a clear effect of a form that was not fitted: see the check 'shape'"
# In log intensity, for one standard deviation. Two kinds of place may differ by twice this.
NEGLIGIBLE = 0.2
# The correlation past which two maps' effects may cancel, or pass for each other.
SIMILAR = 0.5


@dataclass(frozen=True)
class Finding:
    """The numbers are those of the form that was `tested`. For several `terms` at once, `estimate`
    is the standard deviation of what they add to the log intensity. Times `step`, it is the log of
    the ratio that `contrast` names."""

    candidate: str
    selected: bool = False
    verdict: str = UNDECIDED
    form: str = LEFT_OUT
    estimate: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    p_value: float = np.nan
    q_value: float = np.nan
    weight: float = np.nan
    terms: int = 1
    stand_ins: tuple[str, ...] = ()
    crude_estimate: float = np.nan
    crude_lower: float = np.nan
    crude_upper: float = np.nan
    contrast: str = ""
    range: float = np.nan
    peak: float = np.nan
    note: str = ""
    tested: str = ""
    step: float = np.nan

    @property
    def adjusted(self) -> tuple[float, float, float]:
        return self.estimate, self.lower, self.upper

    @property
    def crude(self) -> tuple[float, float, float]:
        return self.crude_estimate, self.crude_lower, self.crude_upper

    def ratios(self, sizes: tuple[float, ...]) -> list[float]:
        with np.errstate(over="ignore"):
            return np.exp(self.step * np.array(sizes)).tolist()

    @property
    def crude_differs(self) -> bool:
        """By more than chance would shift the adjusted estimate, and by enough to matter."""
        is_outside = not self.lower <= self.crude_estimate <= self.upper
        if self.terms > 1:  # Noise adds to a spread, so the intervals must be apart.
            is_outside = self.crude_lower > self.upper or self.crude_upper < self.lower
        return is_outside and abs(self.crude_estimate - self.estimate) > NEGLIGIBLE


def evidence_table(findings: tuple[Finding, ...] | list[Finding]) -> pd.DataFrame:
    ratios = "ratio", "ratio_lower", "ratio_upper"
    rows = [
        vars(each)
        | {"stand_ins": ", ".join(each.stand_ins)}
        | dict(zip(ratios, each.ratios(each.adjusted), strict=True))
        for each in findings
    ]
    own = list(vars(Finding("")))
    columns = [*own[: own.index("contrast")], *ratios, "contrast", "range", "peak", "note"]
    return pd.DataFrame(rows, columns=columns).set_index("candidate")


def by_strength(findings: tuple[Finding, ...]) -> list[Finding]:
    return sorted(
        findings, key=lambda each: (not each.selected, np.nan_to_num(each.p_value, nan=2))
    )
