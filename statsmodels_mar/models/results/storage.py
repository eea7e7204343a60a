"""Saving and loading results."""

from __future__ import annotations

from typing import Any

from statsmodels_mar import _storage
from statsmodels_mar.fitted.stripped import Stripped
from statsmodels_mar.models.results.core import ResultsCore


def load(fname: Any) -> Any:
    """Load results that ``save`` wrote, in this release or an earlier one.

    .. warning:: The file is a pickle, and loading a pickle runs code. Open only files you trust.

    Parameters
    ----------
    fname : path or binary file
        What to read.

    Returns
    -------
    results
    """
    results = _storage.read(fname)
    if not isinstance(results, Loadable):
        raise ValueError(
            f"{fname} holds a pickled {type(results).__name__}, and not the results of a fit. Read "
            "it with pickle.load."
        )
    return results


class Loadable:
    """Results of any kind, as `load` returns them."""


class StorageMethods(ResultsCore, Loadable):
    """The Storage row of the results table."""

    def save(self, fname: Any, remove_data: bool = False) -> None:
        """Save the results in a versioned format that later releases can read.

        Parameters
        ----------
        fname : path or binary file
            Where to write. If saving fails, an existing file is left intact.
        remove_data : bool
            Save what `remove_data` would leave. These results keep their data.
        """
        _storage.save(self.model._results(Stripped.of(self._fit)) if remove_data else self, fname)

    @classmethod
    def load(cls, fname: Any) -> Any:
        """Load saved results; see :func:`statsmodels_mar.load`, and trust the file.

        Parameters
        ----------
        fname : path or binary file
            What to read.

        Returns
        -------
        results
        """
        return load(fname)

    def remove_data(self) -> None:
        """Drop the sample, except for the last few dates, from which forecasts start.

        Coefficients, inference, the summary, forecasts and responses keep working. Residuals, and
        whatever needs them, raise an error. The parameter covariance is computed and kept, so
        with many series and few dates the results can grow.
        """
        self._fit = Stripped.of(self._fit)
        self.model = self.model._results(self._fit).model
        self.data = self.model.data

    def __reduce__(self) -> _storage.Reduced:
        return _storage.reduce_to_state(
            self.model._tag, structure=self.model._structure, data=self._fit
        )
