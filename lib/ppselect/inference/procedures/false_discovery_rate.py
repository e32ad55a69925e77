"""The default procedure: the search of `inference.selection`, at a false discovery rate."""

from ppselect.arrays import Bools, Ints
from ppselect.design.screening import Screening
from ppselect.inference.analysis import Run, Selection
from ppselect.inference.assumptions.allowance import allowing_for_failures
from ppselect.inference.assumptions.seasons import in_seasons
from ppselect.inference.procedures.explaining import ExplainingProcedure
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.inference.selection.search import search


class Search(ExplainingProcedure):
    """Each candidate takes its best form, and those that pass their thresholds are refitted."""

    name = "search"
    forms = "choose"

    def select(self, tests: ModelTests, usable: Bools) -> Selection:
        return search(tests, self.analysis.options)

    def run_with(self, screening: Screening, tests: ModelTests, rows: Ints | slice) -> Run:
        """Select, and allow for the assumptions that fail."""
        analysis, run = self.analysis, super().run_with(screening, in_seasons(tests), rows)
        return allowing_for_failures(
            analysis, run, lambda wider, start: search(wider, analysis.options, start)
        )

    def probed(self, run: Run) -> Run:
        return run
