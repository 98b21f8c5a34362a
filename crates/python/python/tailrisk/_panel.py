"""Series on common days, and the files that they come from."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from . import _input, _native
from ._input import Data, Day
from ._result import Figure, Result, frame


class Panel(Result):
    """Named series on common days, oldest first, with their gaps and what was odd in their file.

    It is made from a pandas or polars frame or series, an array, or a mapping of names to columns. NaN and null
    are gaps. The dates are the index, or else the first column that holds any.
    Every call that takes a panel also takes those directly.

    >>> prices = pd.DataFrame({"A": [100, 110, 99], "B": [50, None, 55]}, pd.date_range("2024-01-01", periods=3))
    >>> tr.Panel(prices).returns("simple").table()
                  A    B
    date
    2024-01-02  0.1  NaN
    2024-01-03 -0.1  0.1
    """

    def __init__(self, data: Data) -> None:
        self._value = _input.panel(data)

    def __len__(self) -> int:
        return _native.panel_shape(self._value)[0]

    def __iter__(self) -> Iterator[str]:
        """The names, as for a frame."""
        return iter(self.names)

    def __getitem__(self, names: str | Iterable[str]) -> Panel:
        """The panel of one column, or of several."""
        return Panel._of(_native.select(self._value, _input.texts(names)))

    @property
    def names(self) -> list[str]:
        """The names of the series."""
        return _native.panel_shape(self._value)[1]

    def returns(self, kind: str | Mapping[str, str] = "log", *, complete_rows: bool = False) -> Panel:
        """The returns of these prices, each series between its own quotes. A return that ends a gap spans it.

        ``kind`` is "log", "simple", "rate" or "rate_in_percent", or a mapping for the columns that are not "log".
        With ``complete_rows`` only the days on which every series is quoted count, as copulas need.
        """
        kinds = dict.fromkeys(self.names, kind) if isinstance(kind, str) else kind
        if kinds:
            self[kinds]  # refuses a name that is no column
        each = [kinds.get(name, "log") for name in self.names]
        return Panel._of(_native.returns(self._value, each, complete_rows))

    def last(self, rows: int) -> Panel:
        """The latest rows."""
        return Panel._of(_native.last_rows(self._value, _input.count("rows", rows)))

    def between(self, start: Day | None = None, end: Day | None = None) -> Panel:
        """The days from ``start`` to ``end``, with both."""
        first, last = (None if it is None else _input.day(it) for it in (start, end))
        return Panel._of(_native.between(self._value, first, last))

    def complete_rows(self) -> Panel:
        """The rows without a gap."""
        return Panel._of(_native.complete_rows(self._value))

    def table(self) -> pd.DataFrame:
        """The values, with NaN at the gaps."""
        columns = self._value.table(())
        return frame(columns, len(columns) - len(self.names))

    def figure(self) -> Figure:
        """The series over time."""
        return Figure(self._value.figure(()))

    def _illustration(self) -> str:
        return self.table().to_html(max_rows=10, max_cols=20)


def read_prices(path: str | os.PathLike[str], **options: Any) -> Panel:
    """The prices in a CSV, Excel or Parquet file, or in a folder of them, as people save them.

    The format is detected. The options that settle it are ``columns``, ``sheet``, ``table``, ``name_column``,
    ``date_column``, ``undated``, ``date_order``, ``repeated_dates``, ``delimiter``, ``decimal_mark``, ``encoding``,
    ``header_line``, ``last_line`` and ``missing``.

    >>> tr.read_prices("us_stocks.csv", columns=["KO", "XOM"]).between("2022-01-01")
    249 days of KO, XOM, 2022-01-03 to 2022-12-28
    """
    return _read(path, "prices", options)


def read_returns(path: str | os.PathLike[str], **options: Any) -> Panel:
    """The returns in a file, as they are written. The options are those of `read_prices`.

    >>> len(tr.read_returns("dem_gbp.csv"))
    1974
    """
    return _read(path, "returns", options)


def read_csv(path: str | os.PathLike[str], **options: Any) -> Panel:
    """Every column of numbers in a file. The options are those of `read_prices`.

    >>> tr.read_csv("port_pirie.csv", columns="sea_level").names
    ['sea_level']
    """
    return _read(path, "numbers", options)


def _read(path: str | os.PathLike[str], content: str, options: dict[str, Any]) -> Panel:
    return Panel._of(_native.read(path, content, _input.reading(options)))._warned()
