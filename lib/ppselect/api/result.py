"""A fitted model."""

import os
from copy import deepcopy
from pathlib import Path as FilePath
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppselect.errors import InputError, warn
from ppselect.files import is_table_of_sites, write_geotiff
from ppselect.geometry.maps import Covariates
from ppselect.geometry.points import Points
from ppselect.inference.checks import checks_table
from ppselect.inference.findings import evidence_table
from ppselect.inference.importance import importance_table
from ppselect.inference.procedures.base import Procedure
from ppselect.report.words.methods import methods
from ppselect.report.words.summary import Summary, summarise
from ppselect.results.coefficients import coefficient_table
from ppselect.results.diagnostics import Diagnostics
from ppselect.results.fitted import FittedModel
from ppselect.results.levels import levels_table
from ppselect.results.predicting import prediction
from ppselect.results.predicting.in_period import in_period
from ppselect.results.predicting.new_places import new_maps, new_sites, read_like
from ppselect.results.predicting.novelty import beyond_range, worst
from ppselect.results.predicting.suitable import OMISSION, BinaryMap, suitable_map, threshold
from ppselect.results.saving.storage import load_model, save_model
from ppselect.results.scoring.placebo import placebo
from ppselect.results.scoring.surveys import score
from ppselect.results.scoring.validation import BLOCKS, validate
from ppselect.solvers.path import Path

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Seed = int | np.random.Generator | None


class Fit:
    """A fitted model, which `ppselect.fit` and `ppselect.load` return.

    Print it, or show it in Jupyter, for its summary. `evidence` answers which covariates matter.
    """

    def __init__(self, fitted: FittedModel, procedure: Procedure | None = None) -> None:
        self._fitted, self._procedure = fitted, procedure

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    @property
    def coef(self) -> pd.Series:
        """The intercept and every term on the standardised scale, zeros included."""
        return self.table()["estimate"]

    @property
    def coef_original(self) -> pd.Series:
        """The same model in raw covariates and their raw products.

        A product of centred covariates adds to both of their slopes here, selected or not.
        """
        return self.table()["estimate_original"]

    @property
    def selected(self) -> list[str]:
        """The terms with a non-zero coefficient, without the intercept."""
        return [name for name, value in self.coef.iloc[1:].items() if value]

    @property
    def evidence(self) -> pd.DataFrame:
        """A row for each candidate, selected or not, given the selected ones.

        `verdict` is "effect", "little or no effect" or "cannot tell", and a `note` may say why.
        `form` is "left out", "straight", "log", "curved", "near", "direction" or "levels".
        `estimate` is the standardised slope, with its 95% interval from `lower` to `upper`; for
        several `terms` it is the standard deviation of what they add. `ratio` is the same effect on
        the rate or the odds, for the `contrast` named. `crude_estimate` is that of the candidate
        alone, across the whole window. `q_value` is the least false discovery rate at which the
        candidate passes, given its `weight` among the others, and `stand_ins` could take its place.
        """
        return evidence_table(self._fitted.findings)

    @property
    def levels(self) -> pd.DataFrame:
        """A row for each level of each category.

        `points` counts those in it, and `share` is its share of the area, the offset or the
        background. `crude_ratio` is its observed rate over the first level's. `ratio` is the
        fitted one, with its 95% interval, or NaN if the category was left out.
        """
        return levels_table(self._fitted)

    @property
    def checks(self) -> pd.DataFrame:
        """A row for each assumption that applies to this study, and that the data can check.

        The rows are `offset`, `shape`, `edges`, `seasons`, `resolution`, `window`, `map`,
        `positions` and `clusters`. `status` is "passes", "allowed for" or "fails", and `detail`
        says what was seen and what to do. A fit that was saved in formats 1 to 3 has no rows.
        """
        return checks_table(self._fitted.checks)

    @property
    def replicates(self) -> pd.DataFrame:
        """Each unit's own standardised slope of each `term`, beside the selected ones.

        It rests on that unit's `points` alone, which its 95% interval takes as independent. It is
        NaN where they say too little.
        """
        return self._fitted.replicates[1].copy()

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of `coef`, with the selected model taken as given."""
        names = self.coef.index
        return pd.DataFrame(self._fitted.covariance, index=names, columns=names)

    @property
    def clustering(self) -> dict[str, Any]:
        """The clusters about the broad trend: `shape`, `kappa` or `variance`, and `scale`."""
        return {"shape": self._fitted.clustering.shape, **self._fitted.clustering.parameters}

    @property
    def statistics(self) -> dict[str, float]:
        """The log-likelihood, composite BIC and AIC, and effective numbers of points and terms."""
        return dict(self._fitted.statistics)

    @property
    def path(self) -> Path | None:
        """The path that the terms were selected from. None for the method "mle"."""
        return self._fitted.path

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments of `ppselect.fit` that give this fit."""
        return deepcopy(self._fitted.options)

    @property
    def warnings(self) -> list[str]:
        return list(self._fitted.notes)

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """Give every term's estimate, standard error and interval.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level of the intervals.

        Returns
        -------
        DataFrame
            A row for the intercept and each term, with `estimate`, `std_error`, `lower` and
            `upper` on the standardised scale. The same columns with the suffix `_original` are
            in the covariates' own units. A term that is left out has no interval.
        """
        return coefficient_table(self._fitted, level)

    def summary(self, level: float = 0.95) -> Summary:
        """Describe the model in words and tables.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level of the intervals.

        Returns
        -------
        str
            A string that shows as HTML in Jupyter.
        """
        return summarise(self._fitted, level)

    def methods(self) -> str:
        """Describe this fit for the methods of a paper.

        Returns
        -------
        str
            A paragraph on the model, the selection and the checks. After a blank line it has a
            line for each work that it cites.
        """
        return methods([self._fitted])

    def predict(
        self,
        covariates: Any = None,
        window: Any = None,
        *,
        field: bool = False,
        time: Any = None,
        offset: bool = True,
    ) -> Any:
        """Give the fitted intensity, on the fitted maps or on new ones.

        It is in points per unit area, or per unit length on lines. With a background it is
        relative: the points' odds against the background.

        Parameters
        ----------
        covariates : Covariates, path, list, dict or DataFrame, optional
            New maps, named as in the fit. They keep their own CRS. By default the fitted maps
            are used. A table of values at sites gives a value for each row.
        window : Window, path or (xmin, xmax, ymin, ymax), optional
            The region to keep. By default it is the whole of the maps.
        field : bool, default False
            Whether to include the unexplained spatial pattern. The result then shows where the
            points are, and not only what the covariates explain.
        time : str or int, optional
            For a fit to dated points: a date such as "2020-07", whose period is used. By
            default all the fitted periods are added up.
        offset : bool, default True
            False gives suitability: it leaves out the offset, such as a layer of effort.

        Returns
        -------
        Layer, Series or DataFrame
            A map, whose `values` have row 0 in the south and NaN where there is no data, with
            its `grid` and `crs`. A table of sites gives a Series. A fit on lines gives a data
            frame with the `line`, `length`, `intensity` and `geometry` of each short piece.

        Examples
        --------
        >>> import ppselect as pp
        >>> pp.write_example("example")  # synthetic nests
        >>> nests = pp.read_points("example/nests.csv", where={"species": "synthetic warbler"})
        >>> fit = pp.fit(nests, "example/*.tif", window="example/boundary.geojson")
        >>> intensity = fit.predict()
        >>> intensity.values.shape
        (76, 115)
        >>> round(fit.expected_count()) == len(nests)
        True
        """
        fitted, covariates, is_table = self._on(covariates, window, time, offset)
        if covariates is None:
            return prediction.predict_own(fitted, window, field)
        if is_table:
            return prediction.predict_rows(fitted, covariates, field)
        return prediction.predict(fitted, covariates, window, field)

    def extrapolation(self, covariates: Any, window: Any = None, *, time: Any = None) -> Any:
        """Measure how far new places lie outside the values that the fit saw.

        Parameters
        ----------
        covariates : Covariates, path, list, dict or DataFrame
            New maps, or a table of values at sites.
        window : Window, path or (xmin, xmax, ymin, ymax), optional
            The region to keep. By default it is the whole of the maps.
        time : str or int, optional
            The date, for maps that change with time.

        Returns
        -------
        Layer or Series
            For each cell or site, how far it is outside the fitted range of any covariate in
            the model, in widths of that range. It is 0 inside, and 1 for a new level.
        """
        fitted, covariates, is_table = self._on(covariates, window, time, offset=False)
        if is_table:
            sites = new_sites(fitted, covariates)
            return sites.series(
                "extrapolation", worst(beyond_range(fitted, sites.table), sites.table)
            )
        maps = new_maps(fitted, covariates, window)
        return maps.layer("extrapolation", worst(beyond_range(fitted, maps.cells), maps.cells))

    def threshold(self, omission: float = OMISSION, *, offset: bool = True) -> float:
        """Find the value of `predict` that all but a few of the fitted points reach.

        Parameters
        ----------
        omission : float, default 0.1
            The share of the fitted points that may fall below the threshold.
        offset : bool, default True
            False gives suitability: it leaves out the offset, such as a layer of effort.

        Returns
        -------
        float
            The threshold.
        """
        return threshold(self._on(None, None, None, offset)[0], omission)

    def suitable(
        self, covariates: Any = None, window: Any = None, *, omission: float = OMISSION
    ) -> BinaryMap:
        """Map the places whose suitability reaches the threshold.

        Parameters
        ----------
        covariates : Covariates, path, list or dict, optional
            New maps, named as in the fit. They keep their own CRS. By default the fitted maps
            are used.
        window : Window, path or (xmin, xmax, ymin, ymax), optional
            The region to keep. By default it is the whole of the maps.
        omission : float, default 0.1
            The share of the fitted points that may fall below the threshold.

        Returns
        -------
        Layer
            1 where `predict(offset=False)` reaches `threshold(omission, offset=False)`, and 0
            elsewhere. Its `area` is that of the ones, in km² if the CRS is known.
        """
        return suitable_map(self._fitted, self._maps(covariates), window, omission)

    def importance(self) -> pd.DataFrame:
        """Give the permutation importance of each covariate.

        It says what the model leans on, and is no test.

        Returns
        -------
        DataFrame
            For each covariate, the `auc_drop` on the fitted points when its values are
            shuffled, and its `share` of all the drops.
        """
        return importance_table(self._fitted.importance)

    def score(
        self, points: Any, absences: Any = None, covariates: Any = None, *, field: bool = False
    ) -> pd.DataFrame:
        """Score the fit on presences and absences that it did not see.

        Parameters
        ----------
        points : Points, path, DataFrame or array of shape (n, 2)
            The presences.
        absences : Points, path, DataFrame or array of shape (n, 2), optional
            By default the presences are set against the whole map, or against the background.
        covariates : Covariates, path, list or dict, optional
            The maps to take the values from. By default they are the fitted ones; a fit to
            tables takes the sites' own columns.
        field : bool, default False
            Whether to include the unexplained spatial pattern.

        Returns
        -------
        DataFrame
            The rows `auc` and `boyce` of `predict(offset=False)`, each with an `estimate` and a
            `std_error`.
        """
        fitted, covariates, is_table = self._on(covariates, None, None, offset=False)
        if is_table:
            raise InputError("covariates must be maps. Give sites as the points and the absences.")
        return score(fitted, points, absences, covariates, field)

    def validate(self, folds: int = 5, blocks: int = BLOCKS) -> pd.DataFrame:
        """Repeat the whole fit, selection included, without each fold of square blocks in turn.

        A fit that was loaded from a file holds no covariates, and cannot be validated.

        Parameters
        ----------
        folds : int, default 5
            The number of folds.
        blocks : int, default 50
            About how many blocks the area is cut into.

        Returns
        -------
        DataFrame
            Three rows, each with an `estimate` and a `std_error`. `gain` is the covariates'
            log-likelihood on the held-out blocks, per point, over that of a constant. `auc` is
            the chance that a held-out point scores higher than a place or background site in
            the same fold. `boyce` says how steadily their ratio rises with the score. A gain
            below −1 comes with a warning, and with a column `note`, that give its cause.
        """
        if self._procedure is None:
            raise InputError("A saved fit holds no covariates. Fit it again to validate it.")
        return validate(self._procedure, folds, blocks)

    def placebo(self, draws: int = 20, seed: int = 0) -> pd.DataFrame:
        """Test the method on these points and options, with 20 synthetic maps in each draw.

        First the points are fitted as they are, so no map matters. Then they are thinned to about a
        quarter, so that two maps get slopes of ±0.5. A fit that was loaded from a file cannot be
        tested.

        Parameters
        ----------
        draws : int, default 20
            The number of draws.
        seed : int, default 0
            The seed of the maps and of the thinning.

        Returns
        -------
        DataFrame
            Three rows, each with an `estimate` and 95% bounds `lower` and `upper`. `false_rate`
            is the share of the first fits that report any map. `power` is the share of the
            planted effects that are found, and `false_discovery_rate` the share of what is then
            reported that is false.
        """
        if self._procedure is None:
            raise InputError("A saved fit holds no quadrature. Fit it again for the placebo test.")
        return placebo(self._procedure, draws, seed)

    def expected_count(self, window: Any = None, covariates: Any = None) -> float:
        """Integrate the covariates' intensity over a region.

        Parameters
        ----------
        window : Window, path or (xmin, xmax, ymin, ymax), optional
            The region to keep. By default it is the whole of the maps.
        covariates : Covariates, path, list or dict, optional
            New maps, named as in the fit. They keep their own CRS. By default the fitted maps
            are used.

        Returns
        -------
        float
            The expected number of points.
        """
        return prediction.expected_count(self._fitted, window, self._maps(covariates))

    def to_geotiff(
        self,
        path: str | os.PathLike[str],
        covariates: Any = None,
        window: Any = None,
        *,
        field: bool = False,
        time: Any = None,
        offset: bool = True,
    ) -> None:
        """Write the map that `predict` gives, with its CRS.

        Parameters
        ----------
        path : str or Path
            The file to write, such as "intensity.tif". One that is there is overwritten.
        covariates : Covariates, path, list or dict, optional
            New maps, named as in the fit. They keep their own CRS. By default the fitted maps
            are used.
        window : Window, path or (xmin, xmax, ymin, ymax), optional
            The region to keep. By default it is the whole of the maps.
        field : bool, default False
            Whether to include the unexplained spatial pattern. The result then shows where the
            points are, and not only what the covariates explain.
        time : str or int, optional
            For a fit to dated points: a date such as "2020-07", whose period is used. By
            default all the fitted periods are added up.
        offset : bool, default True
            False gives suitability: it leaves out the offset, such as a layer of effort.
        """
        fitted, maps, _ = self._on(covariates, window, time, offset, may_be_table=False)
        write_geotiff(prediction.predict(fitted, maps, window, field), path)

    def to_geopackage(self, path: str | os.PathLike[str]) -> None:
        """Write what `predict` gives for a fit on lines, with and without the field.

        Parameters
        ----------
        path : str or Path
            The file to write, such as "intensity.gpkg". One that is there is overwritten.
        """
        prediction.write_own_shapes(self._fitted, path)

    def simulate(self, seed: Seed = None) -> Points:
        """Simulate a pattern with the fitted intensity and broad trend, and with new clusters.

        Parameters
        ----------
        seed : int or numpy.random.Generator, optional
            The seed of the simulation.

        Returns
        -------
        Points
            A synthetic pattern, whose coordinates are in `xy`.
        """
        fitted = self._fitted
        xy = Diagnostics(fitted).simulate(np.random.default_rng(seed))
        return Points(xy, fitted.crs, fitted.domain.cells.window)

    def k_function(self, r: ArrayLike | None = None) -> pd.DataFrame:
        """Estimate the inhomogeneous K function at the fitted intensity.

        Parameters
        ----------
        r : array of float, optional
            The distances. By default they cover the range of the clusters.

        Returns
        -------
        DataFrame
            For each distance, the `observed` value with the translation edge correction, and
            the value πr² of a `poisson` process.
        """
        return Diagnostics(self._fitted).k_function(r)

    def pair_correlation(self, simulations: int = 0, seed: Seed = 0) -> pd.DataFrame:
        """Compare the observed pair correlation with the fitted one.

        Parameters
        ----------
        simulations : int, default 0
            How many patterns to simulate from the fit. 39 give a pointwise 95% envelope.
        seed : int or numpy.random.Generator, default 0
            The seed of the simulations.

        Returns
        -------
        DataFrame
            For each distance, the `observed` and the `fitted` value. With simulations, `lower`
            and `upper` are their range.
        """
        return Diagnostics(self._fitted).pair_correlation(simulations, np.random.default_rng(seed))

    def plot(
        self, kind: str = "overview", covariate: str | None = None, *, ax: "Axes | None" = None
    ) -> "Figure":
        """Draw the fit.

        Parameters
        ----------
        kind : str, default "overview"
            One of "overview", "evidence", "importance", "field", "intensity", "suitability",
            "unexplained", "coefficients", "path", "criterion", "residuals", "pair-correlation"
            and "effect". With replicates, "replicates" draws each unit's slopes, and "maps" a
            few of the replicates.
        covariate : str, optional
            The covariate to draw, for the kinds "effect" and "replicates".
        ax : matplotlib.axes.Axes, optional
            The axes to draw in, for a kind that has one panel.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn in.
        """
        from ppselect.report.plots.panels import plot

        return plot(self._fitted, kind, covariate, ax)

    def plot_lambda(self, value: float, covariates: Any) -> "Figure":
        """Draw the penalised coefficients at one penalty, and their map.

        Parameters
        ----------
        value : float
            The penalty. The path's nearest λ is used.
        covariates : Covariates, path, list or dict
            The maps that were fitted, which the fit does not keep.

        Returns
        -------
        matplotlib.figure.Figure
            Its axes and colours are the same for every λ.
        """
        from ppselect.report.plots.panels import plot_lambda

        return plot_lambda(self._fitted, value, self._maps(covariates))

    def lambda_slider(self, covariates: Any) -> Any:
        """Show `plot_lambda` under a slider, in Jupyter. It needs ipywidgets.

        Parameters
        ----------
        covariates : Covariates, path, list or dict
            The maps that were fitted, which the fit does not keep.

        Returns
        -------
        ipywidgets.VBox
            The widget.
        """
        from ppselect.report.plots.slider import lambda_slider

        return lambda_slider(self.path, lambda value: self.plot_lambda(value, covariates))

    def report(
        self,
        folder: str | os.PathLike[str],
        title: str = "What explains the points?",
        validate: bool = False,
        placebo: int = 0,
        blocks: int = BLOCKS,
        pdf: bool = True,
    ) -> None:
        """Write what `ppselect fit` writes: the report, the saved fit, the tables and the maps.

        Parameters
        ----------
        folder : str or Path
            It is made if it does not exist. Earlier results in it are replaced, but a file of
            your own never is.
        title : str, optional
            The report's title.
        validate : bool, default False
            Whether to add the scores of `validate`.
        placebo : int, default 0
            The number of draws of the `placebo` test to add.
        blocks : int, default 50
            About how many blocks to validate on.
        pdf : bool, default True
            Whether to write each of the report's figures as a PDF too.
        """
        from ppselect.report.folder import fit_outputs, write_fit
        from ppselect.report.looking.sections import data_overview
        from ppselect.report.single_fit import Trials

        fit_outputs(folder := FilePath(folder), self._fitted.terms.covariates).check()
        scores, problems = None, []
        try:
            scores = self.validate(blocks=blocks) if validate else None
        except InputError as error:
            problems.append(warn(f"The fit could not be validated. {error}"))
        rates = self.placebo(placebo) if placebo else None
        overview = data_overview(self._procedure.analysis) if self._procedure else None
        write_fit(self._fitted, folder, title, Trials(scores, rates, problems, overview), pdf)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit as JSON, which `ppselect.load` reads. It holds the points' coordinates too.

        Parameters
        ----------
        path : str or Path
            The file to write, such as "fit.json". One that is there is overwritten.
        """
        save_model(self._fitted, path)

    def _on(
        self, covariates: Any, window: Any, time: Any, offset: bool, may_be_table: bool = True
    ) -> tuple[FittedModel, Any, bool]:
        """The state and the covariates to predict with, and whether those are a table of sites."""
        fitted = self._fitted
        if not offset and covariates is None:
            fitted.require_suitability()
        fitted = fitted if offset else fitted.without_offset()
        covariates = fitted.domain.new_places(covariates) if may_be_table else covariates
        is_table = may_be_table and is_table_of_sites(covariates, fitted.domain.is_mapped)
        if is_table and window is not None:
            raise InputError("A window goes with maps. For a table, select its rows instead.")
        covariates = covariates if is_table else self._maps(covariates)
        domain = self._procedure.analysis.observations.domain if self._procedure else None
        return *in_period(fitted, domain, covariates, time), is_table

    def _maps(self, covariates: Any) -> Covariates | None:
        return None if covariates is None else read_like(self._fitted, covariates)


def load(path: str | os.PathLike[str]) -> Fit:
    """Read a fit that `Fit.save` wrote, with this version or an earlier one.

    Parameters
    ----------
    path : str or Path
        The file.

    Returns
    -------
    Fit
        The fit. It holds no covariates, so `validate` and `placebo` need a new one.
    """
    return Fit(load_model(path))
