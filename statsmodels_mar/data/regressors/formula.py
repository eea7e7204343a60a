"""Formulas: the left side lists the rows, and the right side the regressors."""

from __future__ import annotations

import re
import sys
from collections import ChainMap
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from types import ModuleType

import numpy as np
import pandas as pd
import patsy

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.warn import all_collected, warn
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.regressors.patsy_transforms import skipping_nan
from statsmodels_mar.data.tables.frames import from_other_library
from statsmodels_mar.data.tables.reshape import (
    drop_blank_records,
    encode_labels,
    order_dates,
    select_columns,
    to_matrix_frame,
)

_KEEP_NAN = patsy.NAAction(NA_types=[])


@dataclass(frozen=True)
class Importable:
    """A module, or a function in one, by name."""

    module: str
    name: str = ""

    def get(self) -> object:
        found: object = import_module(self.module)
        if self.name:
            for attribute in self.name.split("."):
                found = getattr(found, attribute)
        return found


def _by_name(value: object) -> object:
    """The value as an `Importable`, if another process could import it."""
    if isinstance(value, ModuleType):
        return Importable(value.__name__)
    module = "numpy" if isinstance(value, np.ufunc) else getattr(value, "__module__", None)
    name = getattr(value, "__qualname__", getattr(value, "__name__", None))
    if callable(value) and module in sys.modules and module != "__main__" and name:
        with suppress(AttributeError):
            if Importable(module, name).get() is value:
                return Importable(module, name)
    return value


@dataclass(frozen=True, eq=False)
class Formula:
    """A formula with what is needed to evaluate it again.

    patsy's design objects cannot be stored. They are rebuilt from the records that the two sides
    first saw, which gives categories and transforms such as ``center`` the same state.
    `column_records` serve the terms with a variable among `varying`, which differ between columns.
    """

    text: str
    time: Hashable
    column: Hashable
    namespace: dict[str, object]
    left_records: pd.DataFrame | None
    right_records: pd.DataFrame
    varying: tuple[str, ...] = ()
    column_records: pd.DataFrame | None = None

    def for_storage(self) -> Formula:
        """The formula without the functions that have no importable name."""
        local = sorted(name for name, value in self.namespace.items() if callable(value))
        if local:
            warn(
                f"The formula calls {', '.join(local)}, which cannot be stored by name. Define it "
                "again in the main script before passing new data to the loaded results.",
                UserWarning,
            )
        kept = {name: value for name, value in self.namespace.items() if name not in local}
        return replace(self, namespace=kept)

    @property
    def _description(self) -> patsy.ModelDesc:
        return patsy.ModelDesc.from_formula(self.text)

    @property
    def intercept(self) -> bool:
        return patsy.INTERCEPT in self._description.rhs_termlist

    def _terms(self, side: str) -> list[patsy.Term]:
        """The terms on the "left", on the "right" that vary by date alone, or by "column"."""
        description = self._description
        if side == "left":
            return list(description.lhs_termlist)
        right = description.rhs_termlist
        by_column = [term for term in right if _words([term]) & set(self.varying)]
        if side == "right":
            return [term for term in right if term not in by_column]
        # The intercept tells patsy to drop one level of a category.
        return [patsy.INTERCEPT, *by_column] if self.intercept else by_column

    def _design(self, terms: list[patsy.Term], records: pd.DataFrame) -> patsy.DesignInfo:
        words = _words(terms)
        known = {
            name: value.get() if isinstance(value, Importable) else value
            for name, value in self.namespace.items()
            if name in words
        }
        # Functions that could not be stored by name may have been defined again by the user.
        namespace = ChainMap(known, vars(sys.modules["__main__"]))
        environment = patsy.EvalEnvironment([skipping_nan(namespace), *namespace.maps])
        return patsy.design_matrix_builders([terms], lambda: [records], environment, _KEEP_NAN)[0]

    def _build(self, side: str, first: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
        terms = self._terms(side)
        try:
            with np.errstate(all="ignore"):
                design = self._design(terms, first)
                (matrix,) = patsy.build_design_matrices([design], records, NA_action=_KEEP_NAN)
        except patsy.PatsyError as error:
            raise ValueError(f"The formula {self.text!r} cannot be evaluated: {error}") from error
        for factor, info in design.factor_infos.items():
            if side == "left" and info.type == "categorical":
                raise ValueError(
                    f"{factor.name()!r} on the left of the formula is not numeric. If the table "
                    "came from pandas.read_csv, check decimal= and na_values=."
                )
        return pd.DataFrame(np.asarray(matrix), records.index, design.column_names)

    def reads(self, data: object) -> bool:
        """Whether data is a panel table like the one that the formula was first given."""
        data = from_other_library(data)
        return isinstance(data, pd.DataFrame) and self.column in [*data.columns, *data.index.names]

    def evaluate(self, data: pd.DataFrame) -> tuple[pd.DataFrame, FrameOrArray, FrameOrArray]:
        """The matrix frame, `exog` and `column_exog` of a panel table."""
        if self.left_records is None:
            raise ValueError("remove_data() dropped the formula's records. Pass a matrix frame.")
        data, keys = from_other_library(data), [self.time, self.column]
        records = _records(data, keys, list(self.left_records.columns))
        rows = self._build("left", self.left_records, records)
        table = pd.concat([records[keys], rows], axis=1)
        endog = to_matrix_frame(table, time=self.time, column=self.column, value=list(rows.columns))
        exog = self.regressors(data) if self._has_regressors else None
        return endog, exog, self._by_column(data) if self.varying else None

    def split(
        self, exog: FrameOrArray, column_exog: FrameOrArray, dates: pd.Index | None = None
    ) -> tuple[FrameOrArray, FrameOrArray]:
        """`exog` and `column_exog` from the formula's variables. One panel table may give both."""
        exog, column_exog = from_other_library(exog), from_other_library(column_exog)
        if self.varying and column_exog is None and self.reads(exog):
            column_exog, exog = exog, exog if self._has_regressors else None
        elif self._has_regressors and exog is None and self.reads(column_exog):
            exog = column_exog
        if self._has_regressors and exog is not None:
            exog = self.regressors(exog, dates)
        if self.varying and column_exog is not None:
            column_exog = self._by_column(column_exog)
        return exog, column_exog

    def _by_column(self, data: FrameOrArray) -> pd.DataFrame:
        """The matrix frame of the terms that vary by column."""
        assert self.column_records is not None
        if not isinstance(data, pd.DataFrame):
            raise TypeError(f"column_exog must be a DataFrame with {listing(self.varying)}.")
        if data.columns.nlevels == 2:
            parts = {x: data.xs(x, axis=1, level=1) for x in data.columns.unique(1)}
            data = pd.concat(parts, names=[self.column, self.time])
        keys = [self.time, self.column]
        records = _records(data, keys, list(self.column_records.columns))
        design = self._build("column", self.column_records.dropna(), records.dropna())
        design = design.drop(columns="Intercept", errors="ignore").reindex(records.index)
        table = pd.concat([records[keys], design], axis=1)
        return to_matrix_frame(
            table, time=self.time, column=self.column, value=list(design.columns)
        )

    @property
    def _uses_time(self) -> bool:
        return self.time in _words(self._terms("right"))

    def require_recordwise(self) -> None:
        """Refuse terms that read other records: they would mix columns, and restart on new data."""
        sides = {"left": self.left_records, "right": self.right_records.dropna()}
        if self.column_records is not None:
            sides["column"] = self.column_records.dropna()
        for side, records in sides.items():
            assert records is not None
            # This reports a formula that cannot be evaluated at all.
            self._build(side, records, records)
            terms = self._terms(side)
            with np.errstate(all="ignore"):
                design = self._design(terms, records)
            for term in terms:
                if _reads_other_records(design, term, records):
                    raise ValueError(
                        f"{term.name()!r} in the formula depends on other records than its own. "
                        "Use diff= for differences, center() or standardize() for scaling, or "
                        "compute it as a column of the table."
                    )

    @property
    def _has_regressors(self) -> bool:
        return any(term != patsy.INTERCEPT for term in self._terms("right"))

    def regressors(self, data: FrameOrArray, dates: pd.Index | None = None) -> pd.DataFrame:
        """The right side's columns, from a panel table or a table with one row per date.

        `dates` stand in for the time variable where the table has only a default index.
        """
        names = [name for name in self.right_records.columns if name != self.time]
        if isinstance(data, pd.Series):
            data = data.to_frame(names[0] if data.name is None and names else data.name)
        if not isinstance(data, pd.DataFrame | dict):
            raise TypeError(f"exog for a formula must be a DataFrame with {listing(names)}.")
        data = pd.DataFrame(data)
        if self.time in [*data.columns, *data.index.names]:
            records = _by_date(_records(data, [self.time], names), self.time, self.column)
        else:
            records = select_columns(data, names) if names else data
            time = records.index
            if isinstance(time, pd.RangeIndex) and not time.start and self._uses_time:
                if dates is None or len(dates) != len(time):
                    raise ValueError(f"The formula uses {self.time!r}, so exog needs that column.")
                time = dates
            records = records.assign(**{str(self.time): time})
        complete = records[names].dropna().index
        design = self._build("right", self.right_records.dropna(), records.loc[complete])
        return design.drop(columns="Intercept", errors="ignore").reindex(records.index)


def make_formula(
    text: str, data: pd.DataFrame, time: Hashable, column: Hashable, scope: Mapping[str, object]
) -> Formula:
    """Bind a formula to a panel table, and to the names it uses from the mapping `scope`."""
    try:
        description = patsy.ModelDesc.from_formula(text)
    except patsy.PatsyError as error:
        raise ValueError(f"The formula {text!r} cannot be read: {error}") from error
    if not description.lhs_termlist:
        raise ValueError(f"The formula {text!r} must list the rows on its left: 'GDP + CPI ~ 1'.")
    data = from_other_library(data)
    select_columns(data, [time, column])
    available = [name for name in (*data.columns, *data.index.names) if isinstance(name, str)]
    words = [_words(terms) for terms in (description.lhs_termlist, description.rhs_termlist)]
    left, right = ([name for name in dict.fromkeys(available) if name in side] for side in words)
    outside = sorted(set.union(*words) - set(available))
    namespace = {name: _by_name(scope[name]) for name in outside if name in scope}
    namespace.setdefault("np", Importable("numpy"))
    records = _records(data, [time, column], right)
    varying = tuple(name for name in right if name != time and _varies(records, time, name).any())
    formula = Formula(
        text, time, column, namespace, _records(data, [time, column], left), records, varying
    )
    plain, by_column = (
        [name for name in right if name in _words(formula._terms(side))]
        for side in ("right", "column")
    )
    formula = replace(formula, right_records=_by_date(_records(data, [time], plain), time, column))
    if varying:
        formula = replace(formula, column_records=_records(data, [time, column], by_column))
    formula.require_recordwise()
    return formula


def _reads_other_records(design: patsy.DesignInfo, term: patsy.Term, records: pd.DataFrame) -> bool:
    """Whether a term's values change when some records are evaluated without the others."""
    if all(factor.code in records.columns for factor in term.factors) or not len(records):
        return False
    own = design.subset([term])

    def evaluate(part: pd.DataFrame) -> np.ndarray:
        # Statistics of a single record warn, which the refusal explains better.
        with np.errstate(all="ignore"), all_collected():
            return np.asarray(patsy.build_design_matrices([own], part, NA_action=_KEEP_NAN)[0])

    whole = evaluate(records)
    noise = 1e-12 * np.abs(whole).max(where=np.isfinite(whole), initial=0)
    for rows in _telling_subsets(records, _words([term])):
        try:
            part = evaluate(records.iloc[rows])
        except patsy.PatsyError:
            return True
        if len(part) != len(rows):
            return True
        if not np.allclose(part, whole[rows], rtol=1e-9, atol=noise, equal_nan=True):
            return True
    return False


def _telling_subsets(records: pd.DataFrame, names: set[str]) -> list[list[int]]:
    """Both halves in reverse, and single records: the ends, the extremes and missing values.

    Alone, a variable's smallest value is also its largest, its mean and its first in rank, so
    such a statistic shows wherever the extremes lie and however often they occur.
    """
    last = len(records) - 1
    singles = {0, last}
    for name in names & set(records.columns):
        codes = pd.factorize(records[name], sort=records[name].dtype != object)[0]
        singles |= {int(np.argmax(codes == code)) for code in (-1, 0, codes.max())}
    halves = [list(range(start, -1, -2)) for start in (last, last - 1) if start >= 0]
    return halves + [[at] for at in sorted(singles)]


def _words(terms: list[patsy.Term]) -> set[str]:
    """The names in some terms, quoted ones like Q("oil price") included."""
    code = " ".join(factor.code for term in terms for factor in term.factors)
    quoted = re.findall(r"""Q\(\s*(["'])(.*?)\1""", code)
    return set(re.findall(r"(?<![\w.])[^\W\d]\w*", code)) | {name for _, name in quoted}


def _records(
    data: pd.DataFrame, keys: Sequence[Hashable], names: Sequence[Hashable]
) -> pd.DataFrame:
    table = select_columns(data, list(dict.fromkeys([*keys, *names])))
    table = drop_blank_records(table, keys).reset_index(drop=True)
    # patsy knows neither pandas' nullable numbers nor numbers held as objects.
    for name in (name for name in table.columns if name not in keys):
        values = table[name].infer_objects()
        if values.dtype.kind in "fiub" and not isinstance(values.dtype, np.dtype):
            values = values.astype(float if values.hasnans else values.dtype.numpy_dtype)
        table[name] = values
    return table


def _varies(records: pd.DataFrame, time: Hashable, name: Hashable) -> np.ndarray:
    """Whether a variable differs within each date, in the order of the dates."""
    codes = order_dates(*encode_labels(records, time))[0]
    return np.asarray(records.groupby(codes)[name].nunique() > 1)


def _by_date(records: pd.DataFrame, time: Hashable, column: Hashable) -> pd.DataFrame:
    """One record per date, refusing variables that differ within a date."""
    codes, dates = order_dates(*encode_labels(records, time))
    groups = records.groupby(codes)
    for name in (name for name in records.columns if name != time):
        varies = _varies(records, time, name)
        if varies.any():
            raise ValueError(
                f"The regressor {name!r} varies by {column!r}, first at "
                f"{show(dates[np.argmax(varies)])}, but in the fit it varied by date alone."
            )
    return groups.first().set_axis(dates.rename(None))
