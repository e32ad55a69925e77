"""What rows against a background share, where the study's design does not say it."""

from dataclasses import replace

import numpy as np

from ppselect.likelihood.conditional import ConditionalLikelihood
from ppselect.study.observations import Observations

# A stratum's own intercept inflates the slopes by about one part in its number of rows.
SMALL_STRATUM = 50


def with_small_strata_conditioned(data: Observations) -> Observations:
    """With the conditional likelihood, if the strata are too small for intercepts of their own."""
    strata, rows = data.groups.runs, data.quadrature
    if data.sites is None or strata is None or rows.frequencies is not None:
        return data
    is_small = strata.sizes.mean() < SMALL_STRATUM
    return replace(data, likelihood=ConditionalLikelihood) if is_small else data


def with_shared_centres(data: Observations) -> Observations:
    """With places, if most points lie where other points and several background sites do.

    The repeats then come from the geocoding, as at the centres of postcodes. They are different
    people, and how much they depend on each other is estimated.
    """
    rows = data.quadrature
    if data.sites is None or not data.is_located:
        return data
    places = np.unique(rows.xy @ (1, 1j), return_inverse=True)[1]
    sites = data.likelihood_of(np.empty((len(data.table), 0))).places
    is_shared = (np.bincount(places, rows.counts) > 1.5) & (np.bincount(places, sites) > 1.5)
    if 2 * rows.counts[is_shared[places]].sum() <= rows.counts.sum():
        return data
    strata = data.groups.stratum_of(len(places))
    alike = np.column_stack([places, strata, *data.table.values.values()])
    records = np.unique(alike, axis=0, return_inverse=True)[1].ravel()
    records_or_none = records if records.max() > places.max() else None
    return replace(data, groups=replace(data.groups, places=places, records=records_or_none))
