import numpy as np
from numpy.testing import assert_allclose

from statsmodels_mar import (
    MAR,
)
from statsmodels_mar.fitted import bootstrap
from tests.support import panel


def test_the_bootstrap_rebuilds_the_sample_from_its_own_residuals():
    y = panel().cumsum()
    y.iloc[80] = np.nan
    fit = MAR(y, 2, diff=1, trend="ct", standardize=True, missing="drop").fit()._fit
    assert_allclose(
        bootstrap.Simulator(fit).sample(fit.resid).arrays, fit.sample.arrays, atol=1e-10
    )
