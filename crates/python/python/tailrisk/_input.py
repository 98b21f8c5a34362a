"""From arrays, frames and mappings to the plain values that Rust takes."""

from __future__ import annotations

import datetime
import operator
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _native
from ._native import TailriskError, Value
from ._result import warn

if TYPE_CHECKING:
    from ._native import _Named, _Weights

Floats: TypeAlias = NDArray[np.float64]
Day: TypeAlias = str | datetime.date | np.datetime64
# A Panel, a pandas or polars frame or series, an array, a list, or a mapping of names to columns.
Data: TypeAlias = Any
# None for equal weights, a mapping or a pandas series by name, or a sequence in the order of the columns.
Weights: TypeAlias = Any

DOUBLE = np.dtype(np.float64)
ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d($|[T ])")


def count(name: str, value: int) -> int:
    """A whole number that fits Rust's unsigned ones."""
    if not hasattr(value, "__index__") or not 0 <= value < 2**64:
        raise TailriskError(f"{name} is {value!r}, but must be a whole number that is not negative")
    return operator.index(value)


def texts(given: str | Iterable[object]) -> list[str]:
    """One text, or several."""
    return [given] if isinstance(given, str) else [str(each) for each in given]


def day(value: Day) -> str:
    return value if isinstance(value, str) else str(pd.Timestamp(value).date())


def days(labels: pd.Index[Any]) -> list[str] | None:
    """The labels as dates on their own clock, or None if they are no dates."""
    if isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp(how="end")
    if isinstance(labels, pd.DatetimeIndex):
        found: list[str] = np.datetime_as_string(labels.tz_localize(None).to_numpy(), "D").tolist()
        return found
    first = labels[0] if len(labels) else None
    if isinstance(first, datetime.date) or (isinstance(first, str) and ISO_DAY.match(first)):
        return [str(label)[:10] for label in labels]
    return None


def floats(values: Any, place: str) -> Floats:
    """Doubles, with NaN for whatever the library marks as missing."""
    if type(values) is np.ndarray and values.dtype is DOUBLE and values.ndim:
        return values
    try:
        array = values.to_numpy() if hasattr(values, "to_numpy") else values
        if isinstance(array, np.ma.MaskedArray):
            array = np.ma.filled(array.astype(float), np.nan)
        array = np.asarray(array)
        if array.dtype.kind == "O":
            array = np.where(pd.isna(array), np.nan, array)
        elif array.dtype.kind not in "fiub":
            raise TypeError(f"found {array.dtype}")
        return np.ascontiguousarray(array, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise TailriskError(f"{place} must be numbers: {error}") from None


def is_polars(data: object) -> bool:
    return type(data).__module__.startswith("polars.")


def to_pandas(data: Data) -> pd.DataFrame:
    """Any table. The columns of an array are x1, x2 and so on."""
    if is_polars(data):
        # Polars' own conversion needs pyarrow.
        columns = [data] if hasattr(data, "dtype") else data.lazy().collect().get_columns()
        return pd.DataFrame(
            {it.name or "x1": it.to_list() if it.dtype.is_temporal() else it.to_numpy() for it in columns}
        )
    if isinstance(data, pd.Series):
        return data.to_frame("x1" if data.name is None else data.name)
    if isinstance(data, pd.DataFrame | Mapping):
        return pd.DataFrame(data)
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise TailriskError(f"expected data, found the path {str(data)!r}; `read_prices` or `read_returns` reads it")
    array = floats(data, "the data")
    if array.ndim > 2:
        raise TailriskError(f"the data have {array.ndim} dimensions, but must have a row a day and a column a series")
    return pd.DataFrame(array).rename(columns=lambda j: f"x{j + 1}")


def dated(data: Data) -> tuple[pd.DataFrame, list[str] | None]:
    """The table, and its dates: those of its index, or else of its first column that holds any."""
    table = to_pandas(data)
    if (dates := days(table.index)) is not None:
        return table, dates
    for j, dtype in enumerate(table.dtypes):
        if dtype.kind not in "fiub" and (dates := days(pd.Index(table.iloc[:, j]))) is not None:
            return table.iloc[:, np.arange(table.shape[1]) != j], dates
    if len(table) and table.index.dtype.kind not in "iu":
        warn([(f"the row label {table.index[0]!r} is no date, so the rows are taken as oldest first", "data", None)])
    return table, None


def panel(data: Data) -> Value:
    """Rust's panel of the data."""
    if isinstance(value := getattr(data, "_value", None), Value):
        return value
    table, dates = dated(data)
    columns = [floats(column, f"the column {name!r}") for name, column in table.items()]
    return _native.panel(texts(table.columns), columns, dates)


def series(data: Data) -> tuple[Floats, pd.Index[Any] | None]:
    """The values of one series, and their labels if it has any."""
    if isinstance(data, pd.Series):
        return floats(data.values, "the series"), data.index
    if isinstance(data, np.ndarray) and data.ndim == 1:
        return floats(data, "the series"), None
    table, dates = dated(data.table() if hasattr(data, "_value") else data)
    if table.shape[1] != 1:
        raise TailriskError(f"expected one series, found the {table.shape[1]} columns {texts(table.columns[:20])}")
    return floats(table.iloc[:, 0], "the series"), table.index if dates is None else pd.DatetimeIndex(
        dates, name="date"
    )


def named(given: Mapping[Any, float] | pd.Series[Any], place: str) -> _Named:
    pairs = list(given.items())
    return list(zip(texts(name for name, _ in pairs), floats([x for _, x in pairs], place).tolist(), strict=True))


def rows_by_name(table: pd.DataFrame) -> list[_Named]:
    """Each row's weights. An empty cell is a series that is not held."""
    names, rows = texts(table.columns), floats(table, "the weights")
    return [[(names[j], float(row[j])) for j in np.flatnonzero(~np.isnan(row) & (row != 0))] for row in rows]


def weights(given: Weights) -> _Weights:
    """A book as plain lists. A table with dates is a book that changes on them."""
    if given is None:
        return None
    if isinstance(given, Mapping) or (isinstance(given, pd.Series) and not isinstance(given.index, pd.RangeIndex)):
        return named(given, "the weights")
    if hasattr(given, "columns"):
        table, dates = dated(given)
        if dates is None:
            raise TailriskError("a table of weights needs a date for each row")
        return list(zip(dates, rows_by_name(table), strict=True))
    in_order = floats(given, "the weights")
    if in_order.ndim != 1:
        raise TailriskError(f"the weights have the shape {in_order.shape}, but must be one for each series")
    return [float(weight) for weight in in_order]


def reading(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a reader, of which None leaves one to be detected."""
    given = {key: value for key, value in options.items() if value is not None}
    return given | {key: texts(given[key]) for key in ("columns", "missing") if key in given}
