"""The default procedure: the search of `inference.selection`, at a false discovery rate."""

from collections.abc import Iterable

from ppselect.arrays import Bools, Ints
from ppselect.design.screening import Screening
from ppselect.inference.analysis import Run, Selection
from ppselect.inference.assumptions.allowance import allowing_for_failures
from ppselect.inference.assumptions.seasons import in_seasons
from ppselect.inference.procedures.explaining import ExplainingProcedure
from ppselect.inference.selection.candidates import Hypothesis
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.inference.selection.search import search
from ppselect.options import Options


class Search(ExplainingProcedure):
    """Each candidate takes its best form, and those that pass their thresholds are refitted."""

    name = "search"
    forms = "choose"

    def select(self, tests: ModelTests, usable: Bools) -> Selection:
        return at_stated_rate(tests, self.analysis.options)

    def run_with(self, screening: Screening, tests: ModelTests, rows: Ints | slice) -> Run:
        """Select, and allow for the assumptions that fail."""
        analysis, run = self.analysis, super().run_with(screening, in_seasons(tests), rows)
        return allowing_for_failures(
            analysis, run, lambda wider, start: at_stated_rate(wider, analysis.options, start)
        )

    def probed(self, run: Run) -> Run:
        return run


def at_stated_rate(
    tests: ModelTests, options: Options, start: Iterable[Hypothesis] = ()
) -> Selection:
    """The model that the search ends with, and its unpenalised estimate."""
    result = search(tests, options, start)
    return Selection(**vars(result), estimate=tests.estimate(result.model))
