"""MAR's likelihood with holes, where a row of B takes up most of the dates."""

import numpy as np
import pytest

from statsmodels_mar import MAR
from statsmodels_mar.estimation.mar import holes
from statsmodels_mar.estimation.missing import em

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")


@pytest.fixture(autouse=True)
def small_panels_count(monkeypatch):
    monkeypatch.setattr(holes, "WIDE_SERIES", 0)


def model(n, dates, share):
    rng, x = np.random.default_rng(0), np.zeros((dates, 4, n))
    for t in range(1, dates):
        x[t] = 0.5 * x[t - 1] + rng.standard_normal((4, n))
    return MAR(np.where(rng.random(x.shape) < share, np.nan, x), missing="impute")


def test_it_is_refused_early_with_advice_that_works(monkeypatch):
    crowded, rounds, one_round = model(25, 41, 0.04), [], em.Search._round
    monkeypatch.setattr(em.Search, "_round", lambda *x: rounds.append(1) or one_round(*x))
    with pytest.raises(ValueError, match="about 40 values for 26 coefficients"):
        crowded.fit()
    assert len(rounds) <= holes.STRETCH + 1
    assert crowded.fit("ls").converged
    assert np.isfinite(crowded.fit_regularized().forecast(2)).all()


@pytest.mark.slow
def test_a_crowded_sample_that_settles_keeps_its_estimate(monkeypatch):
    found = model(20, 40, 0.005).fit()
    monkeypatch.setattr(holes, "WIDE_SERIES", 200)
    assert found.converged
    np.testing.assert_allclose(found.params, model(20, 40, 0.005).fit().params, atol=1e-4)
