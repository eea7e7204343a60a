"""The candidates of a model's order selection, and their fits on common dates."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any, ClassVar

from statsmodels_mar._util.arguments import count
from statsmodels_mar.data.labels import as_list
from statsmodels_mar.inference.selection import OrderSelection, search
from statsmodels_mar.models.core import Model, ModelCore


class SearchMethods(ModelCore):
    """`select_order`, and the hooks by which a model shapes its grid."""

    # The arguments, besides the lags, that select_order can search.
    _searchable: ClassVar[tuple[str, ...]] = ()

    def select_order(
        self,
        maxlags: int | Sequence[int] | None = None,
        *,
        n_jobs: int | None = 1,
        progress: bool | None = None,
        **grid: Any,
    ) -> OrderSelection:
        """Compare specifications by AIC, BIC and HQIC, all on the same dates.

        Parameters
        ----------
        maxlags : int, optional
            The longest lag; the search starts at 0. The default is 4, or less if the sample is
            short. MARMA takes a pair ``(p, q)`` too, and has the default 2.
        n_jobs : int
            The number of workers; -1 for one per core.
        progress : bool, optional
            By default a long job shows its progress in a terminal or a notebook. True shows a
            bar anywhere, and False nothing.
        **grid
            Lists of values to search as well: ``terms`` and ``rank`` for MAR, ``terms`` and
            ``network_lags`` for SIGMAR, and ``rank`` for ReducedRankVAR, which tries all ranks by
            default. Other keywords, such as ``method``, go to ``fit``; ``cov_type`` has no
            effect. MAR's ranks are pairs, so ``rank=[1, 2]`` is one candidate.

        Returns
        -------
        OrderSelection
        """
        searched = {
            name: self._grid_values(name, grid.pop(name))
            for name in self._searchable
            if name in grid
        }
        if maxlags is None:
            maxlags = self._default_maxlags(searched)
        axes = self._lag_grid(maxlags) | self._default_grid() | searched
        candidates = [dict(zip(axes, values)) for values in product(*axes.values())]
        # Without lags there is nothing for terms or a rank to shape, so one candidate will do.
        idle = {name: axes[name][0] for name in ("terms", "rank") if name in axes}
        candidates = [x for x in candidates if x.get("lags") != 0 or x == x | idle]
        hold_back = max(self._candidate(x)._order for x in candidates)
        longest = {name: values[-1] for name, values in self._lag_grid(maxlags).items()}
        self._candidate(longest)._require_length()
        fit = partial(self._fit_candidate, hold_back, grid)
        return search(fit, candidates, n_jobs, progress, self._grid_readings(searched))

    def _grid_readings(self, searched: dict[str, list[Any]]) -> list[str]:
        return []

    def _grid_values(self, name: str, values: object) -> list[Any]:
        listed = as_list(values)
        if not listed:
            raise ValueError(f"{name} lists no values to search.")
        return [tuple(x) if isinstance(x, list) else x for x in listed]

    def _lag_grid(self, maxlags: int | Sequence[int]) -> dict[str, list[Any]]:
        return {"lags": list(range(count("maxlags", maxlags, 0) + 1))}

    def _default_grid(self) -> dict[str, list[Any]]:
        return {}

    def _default_maxlags(self, searched: dict[str, list[Any]], most: int = 4) -> int:
        for maxlags in range(most, 1, -1):
            axes = self._lag_grid(maxlags) | searched
            largest = self._candidate({name: values[-1] for name, values in axes.items()})
            # At the bare minimum the likelihood is all overfitting.
            needed = 2 * largest._needed + len(self._dataset.regressor_names)
            if self._available(largest._order) >= needed:
                return maxlags
        return 1

    def _candidate(self: Model, changes: dict[str, Any]) -> Model:
        return self._from_parts(
            self._dataset, self._checked(self._dataset, **self._structure | changes)
        )

    def _fit_candidate(
        self, hold_back: int, options: dict[str, Any], changes: dict[str, Any]
    ) -> Any:
        model = self._candidate(changes)
        model._hold_back, model._is_candidate = hold_back, True
        model._validate()
        return model.fit(**options)
