"""The placebo test on a fit's own points, window or background, and options."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import betaincinv

from ppselect.arrays import Bools, Floats
from ppselect.design.quadrature import Quadrature
from ppselect.design.terms import build_terms
from ppselect.errors import InputError
from ppselect.geometry.grid import Grid, bounds_of
from ppselect.geometry.stack import Table
from ppselect.inference.procedures.base import Procedure
from ppselect.inference.procedures.explaining import ExplainingProcedure
from ppselect.likelihood.groups import rows_by
from ppselect.options import as_names
from ppselect.simulation.placebos import SQUARE, placebo_maps, planted
from ppselect.solvers.threads import single_threaded

logger = logging.getLogger(__name__)


def require_placebo(procedure: Procedure) -> ExplainingProcedure:
    """Refuse a fit that can have no placebo test."""
    if not isinstance(procedure, ExplainingProcedure):
        raise InputError("The goal 'predict' tests nothing, so it has no placebo test.")
    if not procedure.analysis.observations.is_located:
        raise InputError("The placebo test lays maps over the points. Add columns x and y.")
    return procedure


@single_threaded
def placebo(procedure: Procedure, draws: int, seed: int) -> pd.DataFrame:
    if not (isinstance(draws, Integral) and draws >= 2):
        raise InputError(f"draws must be a whole number, 2 or more, not {draws!r}.")
    trial, rows = _Trial(require_placebo(procedure)), []
    for draw in range(draws):
        logger.info("Placebo draw %d of %d", draw + 1, draws)
        rows.append(dict(trial.rates(np.random.default_rng([seed, draw]))))
    rates = pd.DataFrame(rows)
    # Clopper and Pearson's bounds, which stay apart when no draw errs.
    hits, misses = rates.sum(), draws - rates.sum()
    lower, upper = betaincinv(hits, misses + 1, 0.025), betaincinv(hits + 1, misses, 0.975)
    table = pd.DataFrame({"estimate": rates.mean(), "lower": lower, "upper": upper})
    return table.fillna({"lower": 0, "upper": 1}).assign(draws=draws).rename_axis("rate")


class _Trial:
    def __init__(self, procedure: ExplainingProcedure) -> None:
        self._procedure, data = procedure, procedure.analysis.observations
        rows, places = data.quadrature, data.ground.to_plane(data.quadrature.xy)
        offset = as_names(procedure.analysis.options.offset)
        self._offset = {name: procedure.analysis.values(name) for name in offset}
        if data.area and data.groups.strata is None:
            rows, self._offset = _merged(rows, self._offset)
            places = rows.xy
        self._rows, self._xy = (
            replace(rows, rows=np.arange(len(rows.counts)), pieces=None),
            data.plane,
        )
        replicate_of = data.domain.replicate_of(len(places))
        self._shifted = slice(None) if replicate_of.any() else slice(1, None, 2)
        self._cells = np.zeros(len(places), dtype=int)
        margin = np.array([-1, 1, -1, 1]) * np.repeat([rows.tiles.dx, rows.tiles.dy], 2) / 2
        for members in rows_by(replicate_of):
            bounds = bounds_of(places[members]) + margin
            self._cells[members] = Grid.covering(tuple(bounds), *SQUARE.shape).locate(
                places[members]
            )

    def rates(self, generator: Generator) -> Iterator[tuple[str, float]]:
        maps, chances = placebo_maps("smooth", generator), generator.random(len(self._xy))
        values = self._at_rows(maps, generator)
        yield "false_rate", float(self._found(values, self._rows.counts).any())
        values, truth, keeping = planted(values[..., None])
        found = self._found(values[..., 0], *self._thinned(keeping, chances, generator))
        yield "power", found[truth != 0].mean()
        yield "false_discovery_rate", found[truth == 0].sum() / max(found.sum(), 1)

    def _thinned(
        self, keeping: Floats, chances: Floats, generator: Generator
    ) -> tuple[Floats, Any]:
        """The rows' counts and the points that are left, if each is kept with its row's chance."""
        rows = self._rows
        if rows.has_counts:
            whole, fraction = np.divmod(rows.counts, 1)
            left = generator.binomial(whole.astype(int), keeping) + fraction * (chances < keeping)
            return left, slice(None)
        kept = chances < keeping[rows.point_rows]
        return rows.counts_of(kept), kept

    def _at_rows(self, maps: Floats, generator: Generator) -> Floats:
        """Each replicate has the maps shifted at random, as on a torus, and each period has every
        second one shifted. Every fourth is a random value for each line or counted place."""
        data, cells = self._procedure.analysis.observations, np.divmod(self._cells, SQUARE.nx)
        values = maps[:, cells[0], cells[1]]
        if (strata := data.groups.strata) is not None:
            for j in range(len(maps))[self._shifted]:
                shifts = generator.integers(SQUARE.nx, size=(2, strata.max() + 1))
                values[j] = maps[j][*(cells + shifts[:, strata]) % SQUARE.nx]
        if (
            lines := data.groups.places if data.quadrature.has_counts else data.groups.lines
        ) is not None:
            values[3::4] = generator.normal(size=(len(maps) // 4, lines.max() + 1))[:, lines]
        return values

    def _found(self, values: Floats, counts: Floats, kept: Any = slice(None)) -> Bools:
        """Which maps the fit reports, given the `counts` of the points that are `kept`."""
        if not counts.any():
            return np.zeros(len(values), dtype=bool)
        analysis, rows = self._procedure.analysis, self._rows
        maps = {f"placebo {j}": each for j, each in enumerate(values)}
        table = Table(maps | self._offset, {})
        data = replace(analysis.observations, table=table, quadrature=replace(rows, counts=counts))
        names, curves = list(maps), "all" if analysis.terms.axes else None
        terms = build_terms(table, names, curves=curves)
        analysis = replace(
            analysis, observations=data, terms=terms, free=np.arange(1 + len(terms)) == 0
        )
        # A point that is thinned away does not become a background site.
        likelihood = data.likelihood_of(terms.matrix(table))
        used = np.flatnonzero((counts > 0) | (replace(likelihood, counts=rows.counts).exposure > 0))
        used = used[likelihood.rows(used).in_strata_with_points()]
        procedure = replace(self._procedure, analysis=analysis)
        run = procedure.with_tests(procedure.run(likelihood.rows(used), self._xy[kept], used), None)
        return np.array(list(map(procedure.reports, procedure.evidence(run).brief().values())))


def _merged(rows: Quadrature, columns: dict[str, Floats]) -> tuple[Quadrature, dict[str, Floats]]:
    """One row for each block of tiles, on the plane, with the means of the `columns`. No placebo is
    finer than these."""
    factor = max(math.isqrt(rows.tiles.size // SQUARE.size), 1)
    blocks, block_of = rows.tiles.in_blocks(rows.tile_of, factor, factor)
    used, owner = np.unique(block_of, return_inverse=True)
    weights, counts = np.bincount(owner, rows.weights), np.bincount(owner, rows.counts)
    means = {name: np.bincount(owner, rows.weights * v) / weights for name, v in columns.items()}
    return Quadrature(
        blocks.centres(used),
        np.arange(len(used)),
        weights,
        counts,
        blocks,
        used,
        owner[rows.point_rows],
    ), means
