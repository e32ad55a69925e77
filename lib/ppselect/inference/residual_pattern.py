"""How the points still cluster about a fit: its statistics, and what its user must be told."""

from itertools import compress

import numpy as np

from ppselect.arrays import Floats
from ppselect.clustering.covariance import Covariance
from ppselect.clustering.estimates import composite_criteria, effective_points
from ppselect.clustering.field.surface import Unexplained
from ppselect.clustering.pairs import PairCounts, default_reach, geometric_rings
from ppselect.clustering.shapes import Clustering
from ppselect.design.terms import Terms
from ppselect.errors import ClusteringWarning
from ppselect.inference.analysis import Run
from ppselect.likelihood.base import Likelihood
from ppselect.options import Options
from ppselect.study.observations import Observations

# The factor on the variance of the count beyond which a pattern is plainly clustered.
PLAIN_INFLATION = 1.5
FEW_EFFECTIVE_POINTS = 20


def pair_counts(data: Observations, likelihood: Likelihood) -> PairCounts | None:
    """The pairs of points by distance. They describe clusters only where the rows cover an area."""
    if data.area is None:
        return None
    area = (data.area.areas * data.ground.area_scale(data.area)).sum()
    rings = geometric_rings(likelihood.grid, default_reach(area))
    return PairCounts(data.plane, likelihood.as_map(likelihood.counts), likelihood.grid, rings)


class ResidualPattern:
    """`clustering` describes the clusters that lie about the covariates' part and the trend."""

    def __init__(
        self, run: Run, pairs: PairCounts | None, pattern: Unexplained | None, options: Options
    ) -> None:
        self._run, self._pairs, self._pattern = run, pairs, pattern
        self._fits, self._model = fits, model = run.fits, run.selection.model
        self._submodel = submodel = fits.submodel(model)
        self._coef = run.selection.estimate.coef[model.columns]
        self._trend = np.zeros(len(submodel.weights))
        if pattern:
            self._trend = pattern.broad.ravel()[fits.field.scales.lattice.cell_of]
        self._means = submodel.means(submodel.calibrated(self._coef, self._trend), self._trend)
        self.clustering = run.selection.clustering or Clustering(multiplicity=fits.multiplicity)
        if pairs and pattern and not run.selection.clustering:
            self.clustering = pairs.fit(submodel.as_map(self._means), options.shapes)
        self._covariance = Covariance(submodel, self.clustering, self._means)
        self.effective_points = effective_points(submodel, self._covariance, self._means)

    def unexplained(self) -> Unexplained | None:
        """The pattern, with what the nuisance terms add. That is no part of the covariates' map."""
        run, pattern = self._run, self._pattern
        if run.is_term.all() or run.tests.field is None:
            return pattern
        lattice, likelihood = run.tests.field.scales.lattice, run.fits.likelihood
        coef = np.where(run.is_term, 0, run.selection.estimate.coef)
        added = likelihood.Z @ coef[1:] + run.selection.estimate.coef[0] - run.estimate.coef[0]
        added = lattice.averages(added[:, None], likelihood.weights)[1].reshape(lattice.grid.shape)
        broad, whole = (pattern.broad, pattern.whole) if pattern else (0, 0)
        return Unexplained(lattice.grid, broad + added, whole + added, has_field=bool(pattern))

    def pairs_within(self) -> tuple[Floats, Floats, Floats] | None:
        """Some distances, and the pairs within each that were seen and that the clusters expect."""
        if self._pairs is None:
            return None
        means = self._submodel.as_map(self._means)
        observed = self._pairs.observed.cumsum()
        expected = self._pairs.expected_under(means, self.clustering).cumsum()
        # The trend is shrunk, so it expects too few points where it is high. That is no misfit.
        luck = np.minimum(self._pairs.luck(means).cumsum(), observed - expected).clip(0)
        return self._pairs.edges[1:], observed, expected + luck

    def statistics(self) -> dict[str, float]:
        """The log-likelihood, the effective number of points, and the size of the trend."""
        variance = np.cov(self._trend, aweights=self._submodel.weights, ddof=0)
        return {
            "loglik": self._submodel.loglik(self._coef),
            "effective_points": self.effective_points,
            "trend_sd": float(np.sqrt(variance)),
        }

    def criteria(self) -> dict[str, float]:
        """The composite information criteria."""
        coef = self._fits.poisson(self._model).coef
        return composite_criteria(self._submodel, self._covariance, coef)

    def cautions(self, terms: Terms) -> list[str]:
        """Where the clusters are too few, or allowing for them reverses a sign."""
        notes, count, effective = [], self._submodel.n_points, self.effective_points
        if not self.clustering.is_poisson and effective < min(FEW_EFFECTIVE_POINTS, count / 2):
            notes.append(
                f"The window holds too few clusters to select from: the {count:.0f} points carry "
                f"about as much information on broad trends as {effective:.0f} independent ones. "
                "Real effects may be missed, and the intervals may be too narrow."
            )
        if self._pattern and (turned := ", ".join(map(repr, self._turned_terms(terms)))):
            notes.append(
                f"Allowing for clustering reverses the sign of {turned}. The estimate compares "
                "nearby places; across the whole window the association is opposite."
            )
        return notes

    def overshoot_notes(self) -> list[str]:
        """For slopes that were estimated beside the field."""
        if not (self._pattern and (field_fit := self._fits.field_fit(self._model)).overshoots):
            return []
        return [
            f"The slopes imply {field_fit.surplus:.2g} times as many points as there are, in "
            "places that hold few or none. Do not trust them or the map. Look for extreme values "
            "of the selected terms."
        ]

    def independence_notes(self, harm: str) -> list[str]:
        """For points that were taken as independent, and are not."""
        if not (self._fits.independent and (sign := self._sign_of_clustering())):
            return []
        advice = "Set clustering to 'auto' to allow for it."
        return [ClusteringWarning(f"The points are clustered: {sign}. So {harm}. {advice}")]

    def _sign_of_clustering(self) -> str:
        likelihood, means = self._fits.likelihood, self._means
        if self._pairs is None:
            return "they gather more than the model explains" if self._run.misses_clusters else ""
        found = Covariance(likelihood, self._pairs.fit(likelihood.as_map(means)), means)
        inflation = likelihood.n_points / effective_points(likelihood, found, means)
        if inflation <= PLAIN_INFLATION:
            return ""
        return f"their count varies {inflation:.1f} times as much as that of independent points"

    def _turned_terms(self, terms: Terms) -> list[str]:
        """The clear terms whose Poisson estimate lies clearly on the other side of zero."""
        poisson = self._fits.poisson(self._model).padded(self._fits.support(self._model))
        both = self._run.selection.estimate, poisson
        are_clear = np.all([np.abs(e.coef) > 2 * np.sqrt(np.diag(e.covariance)) for e in both], 0)
        names = compress(terms.names, self._run.screening.usable[1:])
        return list(compress(names, (are_clear & (both[0].coef * both[1].coef < 0))[1:]))
