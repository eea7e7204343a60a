"""Time series whose observations are matrices, in the manner of statsmodels.

The names exported here are the public interface. The subpackages are internal.
"""

from statsmodels_mar import baselines, datasets
from statsmodels_mar import saved as saved
from statsmodels_mar.auto.model import AutoMAR
from statsmodels_mar.auto.results import AutoMARResults
from statsmodels_mar.data.networks.weights import network_weights
from statsmodels_mar.data.tables.reshape import to_matrix_frame
from statsmodels_mar.files.reader import read_panel
from statsmodels_mar.forecasting.backtest import backtest
from statsmodels_mar.inference.cross_correlation import cross_correlations
from statsmodels_mar.inference.univariate import plot_acf, plot_series, series_tests
from statsmodels_mar.models.mar import MAR
from statsmodels_mar.models.marma import MARIMA, MARMA
from statsmodels_mar.models.matrix_process import MatrixProcess
from statsmodels_mar.models.mecm import MECM
from statsmodels_mar.models.pooled import PooledMAR
from statsmodels_mar.models.reduced_rank import ReducedRankVAR
from statsmodels_mar.models.results import MatrixResults
from statsmodels_mar.models.results.bayes import BayesMARResults
from statsmodels_mar.models.results.mar import MARResults
from statsmodels_mar.models.results.marma import MARMAResults
from statsmodels_mar.models.results.mecm import MECMResults
from statsmodels_mar.models.results.pooled import PooledMARResults
from statsmodels_mar.models.results.reduced_rank import ReducedRankVARResults
from statsmodels_mar.models.results.sigmar import SIGMARResults
from statsmodels_mar.models.results.storage import load
from statsmodels_mar.models.sigmar import SIGMAR

__version__ = "0.1.0"

__all__ = [
    "MAR",
    "MARIMA",
    "MARMA",
    "MECM",
    "SIGMAR",
    "AutoMAR",
    "AutoMARResults",
    "BayesMARResults",
    "MARMAResults",
    "MARResults",
    "MECMResults",
    "MatrixProcess",
    "MatrixResults",
    "PooledMAR",
    "PooledMARResults",
    "ReducedRankVAR",
    "ReducedRankVARResults",
    "SIGMARResults",
    "backtest",
    "baselines",
    "cross_correlations",
    "datasets",
    "load",
    "network_weights",
    "plot_acf",
    "plot_series",
    "read_panel",
    "series_tests",
    "to_matrix_frame",
]
