"""Each replicate's own points, maps, window and background, observed as one pattern."""

import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ppselect.errors import InputError, MinorWarning, PPSelectWarning
from ppselect.files import read_points, read_window
from ppselect.files.covariates import read_maps, replicated_maps
from ppselect.files.replicated import Key, Replicated, Split, split_pattern, split_points
from ppselect.files.text.wording import listed
from ppselect.files.vectors.drawn import with_share
from ppselect.files.vectors.placement import is_boundless
from ppselect.files.window import replicated_window
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Covariates
from ppselect.geometry.points import Counts, Points
from ppselect.geometry.window import Window
from ppselect.options import Options
from ppselect.study.observations import Observations

# Shapes are drawn on half the cells that one pattern would get, shared out, but on no less.
LEAST_SHARE = 1 / 400
NO_BACKGROUND = Split(None, "", (), {})
Observe = Callable[[Points, Any, Any, Any], Observations]


def name_of(key: Key) -> str:
    return "/".join(key)


class Sources:
    """The arguments of `fit`, split by the replicates of the points."""

    def __init__(
        self, points: Points, covariates: Any, window: Any, background: Any, options: Options
    ) -> None:
        self.levels, self._named = list(points.replicates), options.named
        every = split_points(points)
        self.patterns = {key: each for key, each in every.items() if _holds_points(each)} or every
        self._empty = [key for key in every if key not in self.patterns]
        if not (covariates is None or isinstance(covariates, Replicated)):
            covariates = replicated_maps(covariates, self.levels)
        if not (window is None or isinstance(window, Replicated)):
            window = replicated_window(window, self.levels)
        if covariates:
            read = covariates.options
            stated = {k: [*read.get(k, ()), *names] for k, names in options.measures.items()}
            covariates = replace(covariates, options=read | stated)
        self._maps, self._window = covariates, window
        self._splits = [s for each in (covariates, window) if each for s in each.splits]
        self.background, self._sites = None, NO_BACKGROUND
        if background is not None:
            self.background = self._background(background, points)
            self._sites = split_pattern(self.background, None, "the background")
            self._splits.append(self._sites)
        for split in self._splits:
            if unknown := [column for column in split.columns if column not in self.levels]:
                raise InputError(
                    f"The replicates of {split.title} are named by {unknown[0]!r}, and those of "
                    f"the points by {listed(self.levels)}. Give the columns the same names."
                )
        self.read_notes = [*points.notes, *(note for s in self._splits for note in s.notes)]

    def observed(self, observe: Observe) -> tuple[dict[Key, Observations], list[str]]:
        """With one warning for each kind of trouble, however many replicates have it."""
        notes = list(self._doubts())
        parts = {}
        for key in self._complete(notes):
            try:
                with warnings.catch_warnings(action="ignore", category=PPSelectWarning):
                    parts[key] = observe(*self._arguments(key))
            except InputError as error:
                raise InputError(f"In the replicate {name_of(key)!r}: {error}") from error
        kinds: dict[str, dict[Key, str]] = {}
        for key, part in parts.items():
            for note in part.notes:
                kinds.setdefault(re.sub(r"(?<![\w'])\d[\d.,e+-]*", "", note), {})[key] = note
        for found in kinds.values():
            key = min(found, key=lambda each: isinstance(found[each], MinorWarning))
            others = f", and likewise in {len(found) - 1} more" * (len(found) > 1)
            note = f"In the replicate {name_of(key)!r}{others}: {found[key]}"
            notes.append(type(found[key])(note))
        return parts, notes

    def _background(self, source: Any, points: Points) -> Points:
        if not isinstance(source, Points):
            source = read_points(source, replicates=self.levels, matched=[*points.sets])
        if not source.replicates:
            raise InputError(
                "The points have replicates. Read the background with replicates= too."
            )
        return source

    def _labels(self, key: Key) -> dict[str, str]:
        return dict(zip(self.levels, key, strict=True))

    def _complete(self, notes: list[str]) -> list[Key]:
        """A replicate may lack a type of point, but not a map, a window or a background."""
        keys = list(self.patterns)
        for split in self._splits:
            lacking = [key for key in self.patterns if split.of(self._labels(key)) is None]
            names = listed(map(name_of, lacking), most=8)
            if lacking and (split is self._sites or not split.holds_points or lacking == keys):
                raise InputError(
                    f"There is nothing in {split.title} for the replicates {names}. It has "
                    f"{listed(map(name_of, split.parts), most=8)}. Add them, or choose the points "
                    "with where=."
                )
            if lacking:
                count = sum(len(self.patterns[key]) for key in lacking)
                notes.append(
                    f"{len(lacking)} of {len(self.patterns)} replicates hold no {split.title!r} to "
                    f"measure a distance to, and are left out with their {count} points: {names}."
                )
            keys = [key for key in keys if key not in lacking]
        if not keys:
            raise InputError("No replicate holds every type of point. Use fewer as covariates.")
        return keys

    def _doubts(self) -> Iterator[str]:
        empty = dict.fromkeys(self._empty)
        for split in self._splits:
            used = {tuple(self._labels(key)[c] for c in split.columns) for key in self.patterns}
            empty |= dict.fromkeys(key for key in split.parts if key not in used)
            is_inner = self.levels[-1] in split.columns
            if is_inner and len(used) < len(self.patterns):
                yield (
                    f"The parts of {split.title} are named by {listed(split.columns)} alone, which "
                    f"recurs within {self.levels[0]!r}. So different replicates share one part. "
                    "If each has its own, add that column."
                )
        if empty:
            names = listed(map(name_of, empty), most=8)
            yield MinorWarning(
                f"{len(empty)} replicates hold no points, and so say nothing: {names}."
            )

    def _arguments(self, key: Key) -> tuple[Points, Covariates | None, Any, Points | None]:
        labels, points = self._labels(key), self.patterns[key]
        maps = window = None
        sites = self._sites.of(labels)
        if self._window:
            window = read_window(self._window.splits[0].of(labels), **self._window.options)
        if self._maps:
            parts = [{s.name: s.of(labels)} if s.name else s.of(labels) for s in self._maps.splits]
            maps = read_maps(parts, self._named, **self._maps.options)
            share = max(1 / (2 * len(self.patterns)), LEAST_SHARE)
            layers = [with_share(layer, share) for layer in maps.values()]
            maps = Covariates(layers, maps.sources, maps.notes, maps.set_aside)
            if sites and not (window or points.window) and all(map(is_boundless, layers)):
                window = _around(points, sites)
        return points, maps, window, sites


def _around(points: Points, sites: Points) -> Window:
    """The background shows where points were looked for."""
    xy = np.vstack([points.xy, sites.xy]) if points.crs == sites.crs else sites.xy
    return Window.rectangle(Grid.over(xy).bounds, sites.crs)


def _holds_points(pattern: Points) -> bool:
    return not isinstance(pattern, Counts) or bool(pattern.counts.any())
