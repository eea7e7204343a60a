"""Time series whose observations are matrices, in the manner of statsmodels.

The names exported here are the public interface. The subpackages are internal.
"""

from statsmodels_mar import datasets
from statsmodels_mar.analysis.univariate import plot_acf, plot_series, series_tests
from statsmodels_mar.data.reshape import to_matrix_frame
from statsmodels_mar.models.design import MatrixProcess
from statsmodels_mar.models.mar import MAR, MARResults
from statsmodels_mar.models.results import MatrixResults
from statsmodels_mar.models.results.storage import load

__version__ = "0.1.0"

__all__ = [
    "MAR",
    "MARResults",
    "MatrixProcess",
    "MatrixResults",
    "datasets",
    "load",
    "plot_acf",
    "plot_series",
    "series_tests",
    "to_matrix_frame",
]
