"""What `explore` returns."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd

from ppselect.report.looking import sections, tables
from ppselect.report.looking.blocks import Block, Paragraph, as_html, as_text
from ppselect.report.looking.facts import crs_words
from ppselect.report.looking.findings import findings
from ppselect.report.looking.pictures import gallery
from ppselect.study.overview.gathering import Overview

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Exploration:
    """A first look at a study's data. It prints, and has a richer form in Jupyter.

    Attributes
    ----------
    findings : list of str
        What to see to before fitting, such as lost points or a column of mixed kinds.
    covariates : DataFrame
        For each covariate, its `min`, `median`, `max` and `skewness` where points could be, its
        `median_at_points`, a category's number of `levels`, the share with `no_data`, and the
        points that are `lost` for want of its value.
    correlations : DataFrame
        Pearson's correlations where points could be, between the covariates that are amounts.
    columns : DataFrame
        The table's unused columns: their `kind`, how many values are `distinct` and `empty`, and
        the commonest `values` or their range.
    """

    def __init__(self, overview: Overview) -> None:
        self._overview, scenes = overview, overview.scenes.values()
        figures = tables.covariate_table(overview.comparison)
        figures["lost"] = [
            sum(int(s.lacking(name).sum()) for s in scenes) for name in figures.index
        ]
        self.covariates: pd.DataFrame = figures
        self.correlations: pd.DataFrame = tables.correlation_table(overview.comparison)
        self.columns: pd.DataFrame = tables.column_table(overview.points, overview.used)
        self.findings: list[str] = findings(overview, figures, self.columns)

    def __repr__(self) -> str:
        return as_text([*self._opening(), *self._tables()])

    def _repr_html_(self) -> str:
        from ppselect.report.plots.scenes import separate_panels

        figures, key = separate_panels(self._overview)
        pictures: list[Block] = [gallery(figures, 270), Paragraph(key, "aside")]
        return str(as_html([*self._opening(), *pictures, *self._tables()]))

    def plot(
        self, names: str | Iterable[str] | None = None, *, replicate: str | None = None
    ) -> "Figure":
        """Draw the points over each covariate, with those that would be lost in red.

        Parameters
        ----------
        names : str or list of str, optional
            The covariates to draw. By default they are all, up to 24 panels.
        replicate : str, optional
            The one replicate to draw, with its labels joined by "/". By default a few are drawn:
            those that lose the most points, or else those that hold the most.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure.
        """
        from ppselect.report.plots.scenes import plot_overview

        return plot_overview(self._overview, names, replicate)

    def _opening(self) -> list[Block]:
        overview, scene = self._overview, self._overview.first
        scenes, n_covariates = overview.scenes.values(), len(self.covariates)
        total, lost = sum(len(s.points) for s in scenes), sum(s.is_lost.sum() for s in scenes)
        headline = f"{total:,} {scene.noun.removesuffix('s' * (total == 1))}"
        headline += f" in {len(scenes):,} replicates" * (len(scenes) > 1)
        if scene.sites:
            headline += f", {sum(len(s.sites or ()) for s in scenes):,} background sites"
        headline += f" and {n_covariates} covariate{'s' * (n_covariates != 1)}"
        state = f"{lost:,} would be left out of a fit." if lost else "None would be left out."
        state *= not any(each.troubles for each in scenes)
        state += f" CRS: {crs_words(scene.points.crs)}." * scene.points.is_located
        cautions = [Paragraph(each, "caution") for each in self.findings]
        return [Paragraph(headline, "heading"), Paragraph(state.strip()), *cautions]

    def _tables(self) -> list[Block]:
        comparison, notes = self._overview.comparison, self._overview.notes
        blocks: list[Block] = [Paragraph("Covariates", "heading")]
        blocks += sections.covariate_section(comparison, self.covariates)
        blocks += sections.correlation_section(comparison, self.correlations)
        if len(self.columns):
            blocks += [Paragraph("Unused columns", "heading"), sections.column_rows(self.columns)]
        if notes:
            blocks += [Paragraph("Warnings from reading", "heading"), *map(Paragraph, notes)]
        return blocks
