"""The search: AL or ALDS proposes a model, which is refitted, and keeps the members that pass."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Bools
from ppselect.clustering.selection.budget import Budget
from ppselect.clustering.selection.fits import Fits
from ppselect.clustering.selection.proposals import Penalty
from ppselect.clustering.selection.significance import Test

MOST_ROUNDS = 15
# The field hides part of the effect of a candidate that is left out, so borderline ones are tried
# too: models at this share of their cost, and single ones at this many times their threshold.
# They must still pass once they are fitted.
LENIENCY, NEAR_MISS = 0.5, 4
# There are far more sets than candidates, and a set can pass by soaking up the field together. So a
# candidate that passes only beside other newcomers must pass this share of the threshold.
JOINT_SHARE = 0.2

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Outcome:
    """`tests` has one for each candidate. `settled` is False if the rounds ran out."""

    members: Bools
    tests: dict[int, Test]
    settled: bool


class Search:
    def __init__(self, fits: Fits, penalty: Penalty, fdr: float) -> None:
        self._fits, self._candidates, self._penalty = fits, fits.candidates, penalty
        self.budget = Budget(fits.candidates, fdr, fits.weights)
        self._outsiders: dict[int, Test] = {}
        self._p_alone = np.ones(len(self._candidates))

    def run(self) -> Outcome:
        """It starts with no candidate, since a model with all of them absorbs the clustering."""
        members, visited = self._candidates.kept, set()
        while True:
            visited.add(members.tobytes())
            logger.info("Round %d: %d selected", len(visited), self._candidates.count(members))
            models = (self._confirmed(model, members) for model in self._proposals(members))
            better = next((m for m in models if m is not None and m.tobytes() not in visited), None)
            if better is None or len(visited) == MOST_ROUNDS:
                break
            members = better
        tests = self._outsiders
        tests |= {i: self._fits.test(members, i) for i in np.flatnonzero(members).tolist()}
        return Outcome(members, tests, settled=better is None)

    def _proposals(self, members: Bools) -> Iterator[Bools]:
        """The paths' best models, and then each outsider that looks significant, added alone."""
        candidates, proposer = self._candidates, self._fits.proposer(members)
        self._outsiders = tests = self._fits.score_tests(members)
        self._p_alone[list(tests)] = [test.p_value for test in tests.values()]
        yield proposer.propose(self._penalty, self.budget)
        yield proposer.propose(self._penalty, self.budget, LENIENCY)
        thresholds = self.budget.thresholds(candidates.count(members) + 1)
        for index in sorted(tests, key=lambda index: tests[index].p_value / thresholds[index]):
            if tests[index].p_value <= min(NEAR_MISS * thresholds[index], self.budget.fdr):
                larger = candidates.completed(members | (np.arange(len(members)) == index))
                tests[index] = self._fits.test(larger, index)
                yield larger

    def _beats(self, model: Bools, members: Bools) -> bool:
        criterion = self._fits.proposer(members).criterion
        is_larger = self._candidates.count(model) > self._candidates.count(members)
        return is_larger or criterion(model, self.budget) < criterion(members, self.budget)

    def _confirmed(self, model: Bools, members: Bools) -> Bools | None:
        """What is left of `model` when all its members pass, if that beats the present ones."""
        while self._beats(model, members):
            if (failed := self._failure(model, members)) is None:
                return model
            model = model & (np.arange(len(model)) != failed)
        return None

    def _failure(self, members: Bools, present: Bools) -> int | None:
        """The weakest member that fails its threshold, and that no other member needs."""
        candidates = self._candidates
        free = members & ~candidates.kept & ~candidates.needed_by(members)
        if not free.any():
            return None
        thresholds = self.budget.thresholds(candidates.count(free))
        if np.count_nonzero(newcomers := free & ~present) > 1:
            alone = self.budget.thresholds(candidates.count(free & present) + 1)
            needs_company = newcomers & (self._p_alone > thresholds)
            thresholds = np.where(needs_company, JOINT_SHARE * alone, thresholds)
        rough, indices = self._fits.wald_tests(members), np.flatnonzero(free).tolist()
        for index in sorted(indices, key=lambda index: -rough[index].p_value / thresholds[index]):
            if self._fits.test(members, index).p_value > thresholds[index]:
                return index
        return None
