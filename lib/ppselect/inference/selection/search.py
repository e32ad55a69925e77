"""The search: AL or ALDS proposes a model, which is refitted, and keeps the members that pass.

It starts from the candidates that are always kept. In each round:

1. Every form gets a score test beside the present model. Each candidate takes its best form.
2. The proposals are, in turn: the best model on the path (see `proposals`); the present members in
   their best forms; and the present model with the strongest outsider, if its p is at most q.
3. A proposal is refitted. While a member fails its threshold (see `false_discovery`), the weakest
   is dropped. It is given up as soon as it no longer beats the present model, or if several
   newcomers leave its fit unsound.
4. The first that passes, and has not been visited, is the next round's model.

A model beats another if it is larger, has the same candidates in other forms, or has a lower
cost − explained. The search is this project's.
"""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ppselect.clustering.estimates import Estimate
from ppselect.clustering.shapes import Clustering
from ppselect.inference.selection.candidates import Hypothesis, Model, whole_model
from ppselect.inference.selection.false_discovery import BenjaminiHochberg
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.inference.selection.proposals import completed, propose
from ppselect.inference.selection.significance import Test
from ppselect.options import Options
from ppselect.solvers.path import Path

MOST_ROUNDS = 15

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Selection:
    """A model with its `estimate`.

    `tests` has the members, and each form of the other candidates. `settled` is False if the
    rounds ran out. `clustering` is set if the covariance rests on that shape.
    """

    model: Model
    estimate: Estimate
    path: Path | None
    tests: dict[Hypothesis, Test]
    settled: bool = True
    clustering: Clustering | None = None


def search(tests: ModelTests, options: Options, start: Iterable[Hypothesis] = ()) -> Selection:
    """The model that the search ends with, and its unpenalised estimate.

    It starts with those of `start` that pass. A model with every candidate would be a bad start,
    since it absorbs the clustering.
    """
    candidates, visited = tests.fits.candidates, set()
    model = Model([*completed(candidates, whole_model(candidates), set()), *start])
    rule = BenjaminiHochberg(candidates, options.fdr)
    while start and (failure := _failure(tests, rule, model)):
        model = model.without(failure.candidate)
    while True:
        visited.add(model)
        logger.info("Round %d: %d in the model", len(visited), len(model))
        step = _Round(tests, options, model)
        better = next((each for each in step.improvements() if each not in visited), None)
        if better is None or len(visited) == MOST_ROUNDS:
            found = step.found | {member: tests.test(model, member) for member in model}
            return Selection(model, tests.estimate(model), step.path, found, settled=better is None)
        model = better


def _failure(tests: ModelTests, rule: BenjaminiHochberg, model: Model) -> Hypothesis | None:
    """The weakest member that fails its threshold."""
    judged, rough = rule.judged(model), tests.wald(model)[1]
    levels = rule.thresholds(judged)
    pairs = sorted(zip(judged, levels, strict=True), key=lambda p: -rough[p[0]].p_value / p[1])
    return next((m for m, level in pairs if tests.test(model, m).p_value > level), None)


class _Round:
    def __init__(self, tests: ModelTests, options: Options, model: Model) -> None:
        self._tests, self._model, self._candidates = tests, model, tests.fits.candidates
        self._rule = BenjaminiHochberg(self._candidates, options.fdr)
        self._quadratic, self.found = tests.quadratic(model), tests.score_tests(model)
        self._forms = Model(
            max(candidate.forms, key=lambda form: self.found[form].minus_log_p)
            for candidate in self._candidates
        )
        n_points = tests.fits.likelihood.n_points
        self.path, self._proposal = propose(
            self._quadratic, self._candidates, self._forms, self._criterion, options, n_points
        )

    def improvements(self) -> Iterator[Model]:
        """What is left of each proposal when all its members pass, if that beats the model."""
        for model in self._proposals():
            while self._beats(model) and not self._runs_away(model):
                if (failure := _failure(self._tests, self._rule, model)) is None:
                    yield model
                    break
                model = model.without(failure.candidate)

    def _proposals(self) -> Iterator[Model]:
        """The path's best model; the members in their best forms; and the strongest outsider."""
        candidates, members, weights = self._candidates, self._model, self._rule.weights
        yield self._proposal
        yield completed(candidates, self._forms, members.candidates)
        # The field hides part of a missing effect, so the strongest is judged by its own fit.
        outsiders = [form for form in self.found if form.candidate not in members.candidates]
        refitted = set()
        while outsiders:
            best = min(
                outsiders, key=lambda each: self.found[each].p_value / weights[each.candidate]
            )
            if best in refitted or self.found[best].p_value > self._rule.fdr:
                return
            refitted.add(best)
            larger = Model([*completed(candidates, self._forms, {best.candidate}), *members, best])
            self.found[best] = self._tests.test(larger, best)
            yield larger

    def _criterion(self, model: Model) -> float:
        return self._rule.cost(model) - self._quadratic.explained(model)

    def _beats(self, model: Model) -> bool:
        present = self._model
        is_reformed = model != present and model.candidates == present.candidates
        is_better = self._criterion(model) < self._criterion(present)
        return len(model) > len(present) or is_reformed or is_better

    def _runs_away(self, model: Model) -> bool:
        """Several newcomers can pass by piling the intensity into a void together. They must then
        enter one by one."""
        are_several = len(model.candidates - self._model.candidates) > 1
        return are_several and not self._tests.is_sound(model)
