"""What the checks' sentences share."""

from collections.abc import Collection

from ppselect.files.text.wording import listed
from ppselect.inference.checks import ALLOWED, FAILS, PASSES
from ppselect.inference.selection.nuisances import Allowance, Probe

NOT_ALLOWED = (
    "This fit does not allow for that, so some of its effects may be false. Only the default "
    "selection can allow for it."
)


def status_of(allowance: Allowance) -> tuple[str, list[Probe]]:
    """Of one check's part, with the probes that decide it, strongest first."""
    others = sorted(allowance.others, key=lambda each: -each.test.minus_log_p)
    if clear := [each for each in others if each.is_clear]:
        return FAILS, clear
    return (ALLOWED, list(allowance.entered)) if allowance.entered else (PASSES, others)


def consequence(status: str, displaced: Collection[str]) -> str:
    """What the fit did about a failure."""
    if status == FAILS:
        return NOT_ALLOWED
    otherwise = f" Otherwise {listed(displaced, most=6)} would have been selected."
    return "The tests allow for that." + otherwise * bool(displaced)


def names_in(probes: list[Probe]) -> str:
    return listed(dict.fromkeys(each.suspicion.covariate for each in probes), most=6)


def p_text(probe: Probe) -> str:
    p_value = probe.test.p_value
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"
