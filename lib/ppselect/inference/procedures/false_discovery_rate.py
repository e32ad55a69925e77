"""The default procedure: the search of `inference.selection`, at a false discovery rate."""

from ppselect.arrays import Bools
from ppselect.inference.analysis import Selection
from ppselect.inference.procedures.explaining import ExplainingProcedure
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.inference.selection.search import search
from ppselect.options import Options


class Search(ExplainingProcedure):
    """Each candidate takes its best form, and those that pass their thresholds are refitted."""

    name = "search"
    forms = "choose"

    def select(self, tests: ModelTests, usable: Bools) -> Selection:
        return at_stated_rate(tests, self.analysis.options)


def at_stated_rate(tests: ModelTests, options: Options) -> Selection:
    """The model that the search ends with, and its unpenalised estimate."""
    result = search(tests, options)
    return Selection(**vars(result), estimate=tests.estimate(result.model))
