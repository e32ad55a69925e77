"""The forms that a covariate's effect can take. Each makes a column, and says what it compares.

=================  ==============================================
`Line`             x
`Logarithm`        log(x + shift)
`Level`            1 where x is that level, and 0 elsewhere
`BasisFunction`    one function of the basis in `curves`
`Decay`            exp(−(x − start) / (range − start))
`Bearing`          cos x or sin x, for an angle x
=================  ==============================================

docs/development.md lists the steps that add one.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from ppselect.arrays import Floats
from ppselect.design.curves import Axis, some_rows
from ppselect.geometry.angles import unit_vectors

STRAIGHT, LEVELS, CURVED, NEAR, DIRECTION = "straight", "levels", "curved", "near", "direction"
LOG = "log"
# The forms that compete with a covariate's straight line, for a share of its error budget.
NONLINEAR = (CURVED, NEAR)
# A distance's ranges hold these shares of the rows. About a point, each is twice the one before.
NEAR_SHARES = (1 / 256, 1 / 64, 1 / 16, 1 / 4)

# A map is skewed past this. Its logarithm must also halve its skewness.
LEAST_SKEWNESS = 1.0


@dataclass(frozen=True, eq=False)
class Values:
    """One covariate's rows. A category's `numbers` are indices into its `labels`. `rise` is the
    word for a greater value."""

    numbers: Floats
    labels: tuple[str, ...] = ()
    axis: Axis | None = None
    rise: str = "more"

    @cached_property
    def place(self) -> tuple[Floats, Floats]:
        assert self.axis
        return self.axis.place(self.numbers)


@dataclass(frozen=True)
class Contrast:
    """Two places in words, and their difference in log intensity for a standardised slope of 1."""

    words: str = ""
    step: float = math.nan


@dataclass(frozen=True)
class Line:
    kind: ClassVar[str] = STRAIGHT

    def column(self, values: Values) -> Floats:
        return values.axis.held(values.numbers) if values.axis else values.numbers

    def contrast(self, scale: float, values: Values, unit: str) -> Contrast:
        low, high = values.numbers.min(), values.numbers.max()
        if np.isin(values.numbers, (low, high)).all():
            return Contrast(f"at {high:g} against {low:g}", (high - low) / scale)
        steps = 10.0 ** math.floor(math.log10(scale)) * np.array([1, 2, 5, 10])
        step = float(steps[np.abs(np.log(steps / scale)).argmin()])
        return Contrast(f"for each {amount(step, unit)} {values.rise}", step / scale)


@dataclass(frozen=True)
class Logarithm:
    """log(x + `shift`). Where that is not defined, or is shifted and lies below the `least` x that
    was fitted, it takes that x. One that `is_rival` competes with the covariate's line."""

    shift: float
    least: float
    is_rival: bool = False
    kind: ClassVar[str] = LOG

    @classmethod
    def if_skewed(cls, values: Floats) -> "Logarithm | None":
        """For a map with a long upper tail. If its plain logarithm does not serve, its least value
        is shifted to q₁² / q₃, where those are the quartiles of the heights above it. For
        log-normal heights that is their 2nd percentile."""
        some = values[some_rows(len(values))]
        if not (skewness := _skewness(some)) > LEAST_SKEWNESS:
            return None
        low = float(values.min())
        first, third = np.quantile(some[some > low] - low, [0.25, 0.75]).tolist()
        margin = first**2 / third
        shifts = [0.0] * (low > 0) + [round(margin - low, 1 - math.floor(math.log10(margin)))]
        shifts = [each for each in shifts if abs(_skewness(np.log(some + each))) < skewness / 2]
        return cls(shifts[0], low, is_rival=True) if shifts else None

    def label(self, name: str) -> str:
        return f"log({name}{self.shift:+.10g})" if self.shift else f"log({name})"

    def column(self, values: Values) -> Floats:
        is_below = values.numbers <= (self.least if self.shift else 0)
        return np.log(np.where(is_below, self.least, values.numbers) + self.shift)

    def contrast(self, scale: float, values: Values, unit: str) -> Contrast:
        shifted = (
            f" of its value {'plus' if self.shift > 0 else 'minus'} {abs(self.shift):.10g} {unit}"
        )
        return Contrast(
            f"for each doubling{shifted.rstrip() * bool(self.shift)}", math.log(2) / scale
        )


@dataclass(frozen=True)
class Level:
    level: str
    kind: ClassVar[str] = LEVELS

    def column(self, values: Values) -> Floats:
        code = values.labels.index(self.level) if self.level in values.labels else -1
        return (values.numbers == code).astype(float)

    def contrast(self, scale: float, values: Values, unit: str) -> Contrast:
        base = values.labels[int(values.numbers.min())]
        return Contrast(f"in {self.level} against {base}", 1 / scale)


@dataclass(frozen=True)
class BasisFunction:
    """One basis function of a curve, by its weights in `Axis.mix`."""

    mix: tuple[float, ...]
    kind: ClassVar[str] = CURVED

    def column(self, values: Values) -> Floats:
        assert values.axis
        return values.axis.mix(self.mix, values.numbers, values.place)

    def contrast(self, scale: float, values: Values, unit: str) -> Contrast:
        return Contrast()


@dataclass(frozen=True)
class Decay:
    """1 at the least distance, `start`, and 1/e at `range`."""

    start: float
    range: float
    kind: ClassVar[str] = NEAR

    @classmethod
    def each_for(cls, distances: Floats, shares: Floats | None) -> list["Decay"]:
        start = float(distances.min())
        beyond = distances > start
        if not (distances[beyond] < distances.max()).any():
            return []
        weights = None if shares is None else shares[beyond]
        reaches = np.quantile(
            distances[beyond] - start, NEAR_SHARES, weights=weights, method="inverted_cdf"
        )
        ranges = {round(start + r, 1 - math.floor(math.log10(r))) for r in reaches.tolist()}
        return [cls(start, each) for each in sorted(ranges)]

    def column(self, values: Values) -> Floats:
        return np.exp(-np.maximum(values.numbers - self.start, 0) / (self.range - self.start))

    def contrast(self, scale: float, values: Values, unit: str) -> Contrast:
        # The value at the source itself rests on next to no data.
        nearness = float(self.column(values)[values.numbers <= self.range].mean())
        return Contrast(f"within {amount(self.range, unit)}, against far away", nearness / scale)


@dataclass(frozen=True)
class Bearing:
    """How far an angle points `towards` north or east. Flat ground points nowhere."""

    towards: str
    kind: ClassVar[str] = DIRECTION

    def column(self, values: Values) -> Floats:
        vectors = unit_vectors(values.numbers)
        return vectors.real if self.towards == "north" else vectors.imag

    def contrast(self, scale: float, values: Values, unit: str) -> Contrast:
        # The size of a direction's effect is its standard deviation round the circle.
        return Contrast("best direction against the opposite", 2 * math.sqrt(2))


Form = Line | Logarithm | Level | BasisFunction | Decay | Bearing


@dataclass(frozen=True)
class Measures:
    """The covariates that are distances, each with its unit if that is known; the angles; and those
    that are `unmapped`, being columns of tables beside the maps. One of these may hold the groups
    whose slopes are `compared`. `legends` has the level that each code of a raster stood for."""

    distances: dict[str, str] = field(default_factory=dict)
    directions: tuple[str, ...] = ()
    unmapped: tuple[str, ...] = ()
    compared: str | None = None
    legends: dict[str, dict[str, str]] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    def unit(self, name: str) -> str:
        """That which the user gave, or else that which is known. It may be empty."""
        known = "degrees" if name in self.directions else self.distances.get(name, "")
        return self.units.get(name, known)


def _skewness(values: Floats) -> float:
    centred = values - values.mean()
    return float((centred**2) @ centred / len(values) / max(centred.var() ** 1.5, 1e-300))


def amount(value: float, unit: str = "") -> str:
    number = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return f"{number} {unit}".strip()
