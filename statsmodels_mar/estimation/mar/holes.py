"""EM for MAR's likelihood, which stops early on a large panel that has too few dates for it.

Where a row of B takes up half of the dates, B can nearly fit one combination of the rows. Its error
variance then falls, which raises its weight. The imputations follow that fit and improve it, so the
likelihood creeps up for hundreds of rounds.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from statsmodels_mar.estimation.missing import em
from statsmodels_mar.estimation.missing.wide import WIDE_SERIES
from statsmodels_mar.estimation.sample import Sample

# Sound fits settle in half as many rounds.
STRETCH = 24


def _per_series(search: em.Search) -> tuple[float, float]:
    """The coefficients that can serve one series of the longer side, and a series' known values."""
    data = search.data
    return search.estimate.df / max(data.shape), data.given.sum() / data.present.sum()


def _is_crowded(search: em.Search) -> bool:
    """Small panels do not count, since they can afford all rounds."""
    coefficients, values = _per_series(search)
    return bool(search.data.present.size > WIDE_SERIES and 2 * coefficients > values)


class ImpatientEM(em.EM):
    """Refuses if the imputations do not settle, and ends where they cease to get closer."""

    def _settle(self, search: em.Search, sample: Sample) -> Sample:
        if not _is_crowded(search):
            return super()._settle(search, sample)
        sample = search.run(sample, em.ROUGH_TOL, STRETCH)
        if search.least_change > em.ROUGH_TOL:
            coefficients, values = _per_series(search)
            raise ValueError(
                "The likelihood cannot be maximised with these missing cells. Each series has "
                f"about {values:.0f} values for {coefficients:.0f} coefficients, so the "
                "imputations follow the fit instead of settling. Use fit_regularized(), "
                'fit(method="ls") or PooledMAR.'
            )
        return sample

    def _finish(self, search: em.Search, sample: Sample) -> None:
        if not _is_crowded(search):
            return super()._finish(search, sample)
        rounds, before = 0, np.inf
        # A pace below this would not reach the tolerance within all rounds.
        while rounds < em.MAXITER and em.TOL < search.least_change <= before / 2:
            before = search.least_change
            sample = search.run(sample, em.TOL, STRETCH)
            rounds += search.estimate.n_iter
        search.estimate = replace(search.estimate, n_iter=rounds)
