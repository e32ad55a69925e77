"""That the rate is proportional to the offset w.

If it grows as w^a, then (a − 1) log w is missing from the model, and any map that goes with w takes
its place. So the nuisance term is log w.
"""

from collections.abc import Iterator

import numpy as np

from ppselect.inference.analysis import Analysis, Run
from ppselect.inference.assumptions.wording import consequence, p_text, status_of
from ppselect.inference.checks import ALLOWED, PASSES, Check
from ppselect.inference.selection.nuisances import Nuisance, Probe, Suspicion


def nuisances(analysis: Analysis, run: Run) -> Iterator[Nuisance]:
    if name := analysis.options.offset:
        data = analysis.observations
        logarithms = data.quadrature.means_of(np.log(data.table.values[name]))
        yield Suspicion("offset", name), logarithms[run.rows, None]


def check(analysis: Analysis, run: Run) -> Check | None:
    status, probes = status_of(allowance := run.allowance.of("offset"))
    if not (name := analysis.options.offset):
        return None
    untestable = f"{name!r} varies too little, apart from the terms, for its power to be tested."
    if not probes:
        return Check("offset", PASSES, untestable)
    probe = probes[0]
    if status == ALLOWED:  # The score test's one step would fall short of the estimate.
        member = run.selection.model[len(run.members) + run.allowance.entered.index(probe)]
        probe = Probe(probe.suspicion, run.selection.tests[member])
    power, low, high = 1 + np.array(probe.test.interval(np.eye(1))) / probe.suspicion.scale
    seen = f"The rate grows as {name!r} to the power {power:.2f} ({low:.2f} to {high:.2f})"
    if status == PASSES:
        detail = f"{seen}, which is not clearly other than the assumed 1."
        return Check("offset", status, untestable if low < 0 < 2 < high else detail)
    advice = "For a map with that power, give the offset raised to it."
    if low > 2:
        advice = "If you gave the offset's logarithm, give the amounts themselves."
    return Check(
        "offset",
        status,
        f"{seen}, where an offset assumes 1 ({p_text(probe)}). "
        f"{consequence(status, allowance.displaced)} {advice}",
    )
