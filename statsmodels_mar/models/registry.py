"""The model behind each tag in a saved file."""

from __future__ import annotations

from statsmodels_mar.models.base import MatrixModel
from statsmodels_mar.models.mar import MAR
from statsmodels_mar.models.marma import MARIMA, MARMA
from statsmodels_mar.models.reduced_rank import ReducedRankVAR
from statsmodels_mar.models.sigmar import SIGMAR

MODELS: dict[str, type[MatrixModel]] = {
    model._tag: model for model in (MAR, MARMA, MARIMA, ReducedRankVAR, SIGMAR)
}
