"""Holdings in money: their risk and their stress tests."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from . import _input, _native
from ._backtest import Backtest
from ._forecast import Fit, Loss
from ._input import Data, Day
from ._panel import Panel
from ._report import Report
from ._result import Result, frame, labelled


class Book(Result):
    """Holdings at today's prices: stocks, cash, futures, forwards, options and bonds, in any currencies.

    ``holdings`` is a CSV or Excel file, which takes the options of `read_prices`; a frame with the same columns
    (name, quantity or value, and perhaps type, currency, terms and tags); or a mapping of stocks to quantities.

    ``prices`` has a column for each risk factor. One named like EURUSD is dollars for a euro, and ``exchange_rates``
    gives others, as ``{"cable": ("GBP", "USD")}``. The columns in ``rates`` are interest rates as fractions.
    ``curve`` maps years to the columns of zero rates on which bonds are valued.

    >>> book = tr.Book({"AAPL": 4000, "XOM": -2500}, tr.read_prices("us_stocks.csv"))
    >>> risk = book.risk(tr.fit(book.changes().last(1000)), horizon=10)
    >>> 0 < risk.value_at_risk(0.99) < book.value
    True
    """

    def __init__(
        self,
        holdings: Data,
        prices: Data,
        currency: str = "USD",
        *,
        exchange_rates: Mapping[str, tuple[str, str]] | None = None,
        rates: Iterable[str] = (),
        curve: Mapping[float, str] | None = None,
        **options: Any,
    ) -> None:
        if isinstance(holdings, str | os.PathLike):
            contents = Path(holdings).read_bytes()
        else:
            contents, options = _as_csv(holdings), {"delimiter": ",", "decimal_mark": "point", **options}
        market, zeros = Panel(prices), sorted((curve or {}).items())
        pairs = {name: (name[:3], name[3:]) for name in market.names if re.fullmatch("[A-Z]{6}", name)}
        terms = {
            "currency": currency,
            "exchange_rates": [(name, *pair) for name, pair in {**pairs, **(exchange_rates or {})}.items()],
            "rates": _input.texts(rates) + [name for _, name in zeros],
            "curve": zeros,
        }
        self._value = _native.made(_native.book, (contents, _input.reading(options), market._value, terms))
        self._warned()

    @property
    def value(self) -> float:
        """Today's value."""
        return _native.book_value(self._value)

    def table(self) -> pd.DataFrame:
        """Each position's quantity and value, and their total."""
        return frame(self._value.table(()))

    def changes(self) -> Panel:
        """The daily moves of the book's risk factors, to `fit` a model to: log returns, and differences of rates."""
        return Panel._of(_native.book_changes(self._value))

    def risk(self, fit: Fit, *, horizon: int = 1) -> BookRisk:
        """Revalues every position in each of the model's scenarios for the next ``horizon`` days."""
        arguments = (self._value, fit._value, _input.count("horizon", horizon))
        return BookRisk._of(_native.made(_native.book_risk, arguments), _fit=fit)._warned()


def _as_csv(holdings: Data) -> bytes:
    if isinstance(holdings, Mapping | pd.Series):
        table = pd.DataFrame(_input.named(holdings, "the quantities"), columns=["name", "quantity"])
    else:
        table = _input.to_pandas(holdings)
    has_names = table.index.name is not None or table.index.dtype.kind not in "iu"
    return table.to_csv(index=has_names, index_label=str(table.index.name or "name") if has_names else None).encode()


class BookRisk(Loss):
    """The coming loss of holdings in money, from `Book.risk`. In a stress test the factors not given follow the others.

    >>> holdings = pd.DataFrame({"value": [5e5, 3e5, 2e5], "sector": ["tech", "bank", "bank"]}, ["AAPL", "JPM", "BAC"])
    >>> book = tr.Book(holdings, tr.read_prices("us_stocks.csv"))
    >>> risk = book.risk(tr.fit(book.changes().last(1000)))
    >>> risk.contributions(by="sector").index.tolist()
    ['tech', 'bank', 'total']
    >>> risk.report(by="sector", stresses={"Lehman": risk.replay("2008-09-12", "2008-11-20")}).save(folder / "book.html")
    """

    def contributions(self, level: float = 0.975, *, by: str = "position") -> pd.DataFrame:
        """The parts of VaR and ES by "position", by "factor" or by a tag of the holdings, and their total."""
        parts = frame(_native.book_contributions(self._value, level, by))
        return parts[["component VaR", "component ES"]].rename_axis(by)

    def shock(self, moves: Mapping[str, float]) -> Stress:
        """What these log returns, or differences of rates, do at once."""
        return self._stress(_native.stress_shock, _input.named(moves, "the moves"))

    def replay(self, start: Day, end: Day) -> Stress:
        """What the market's move from the close of one past day to that of another does."""
        return self._stress(_native.stress_replay, _input.day(start), _input.day(end))

    def reverse(self, loss: float) -> Stress:
        """The likeliest way to lose so much."""
        return self._stress(_native.stress_reverse, float(loss))

    def _stress(self, test: Any, *arguments: object) -> Stress:
        return Stress._of(_native.made(test, (self._value, *arguments)))._warned()

    def report(
        self,
        *,
        level: float = 0.975,
        by: Iterable[str] = (),
        stresses: Mapping[str, Stress] | None = None,
        backtest: Backtest | None = None,
        title: str | None = None,
    ) -> Report:
        """The report, which has the worst scenario and the stressed ES, and also the tags in ``by`` and ``stresses``."""
        outcomes = [(name, stress._value) for name, stress in (stresses or {}).items()]
        return self._report(backtest, levels=[level], tags=_input.texts(by), stresses=outcomes, title=title)


class Stress(Result):
    """One scenario, and what it does to a book.

    >>> book = tr.Book(pd.DataFrame({"name": ["KO"], "value": [1000]}), tr.read_prices("us_stocks.csv"))
    >>> round(book.risk(tr.fit(book.changes())).shock({"KO": np.log(0.8)}).loss, 6)
    200.0
    """

    @property
    def loss(self) -> float:
        """The book's loss."""
        return _native.outcome_parts(self._value)[0]

    @property
    def moves(self) -> pd.Series[float]:
        """Each factor's log return, or difference of a rate."""
        return labelled(_native.outcome_parts(self._value)[1], "move")

    @property
    def losses(self) -> pd.Series[float]:
        """Each position's loss."""
        return labelled(_native.outcome_parts(self._value)[2], "loss")
