"""The model behind each tag in a saved file."""

from __future__ import annotations

from statsmodels_mar.models.base import MatrixModel
from statsmodels_mar.models.mar import MAR

MODELS: dict[str, type[MatrixModel]] = {model._tag: model for model in (MAR,)}
