"""Any risk model: its fit, and its forecast of a book."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from typing import Self

import pandas as pd

from . import _input, _native
from ._backtest import Backtest
from ._input import Data, Weights
from ._native import Value
from ._report import Report, report_of, source
from ._result import LEVELS, Figure, Measures, Result, frame, warn


def fit(returns: Data, model: str = "recommended") -> Fit:
    """Fits a risk model to daily returns, which may have gaps. Its text also holds its draws and its seed.

    >>> fit = tr.fit(returns, "copula_garch(gjr(1, 1, student_t), gpd_tails(0.1), student_t, draws=20000)")
    >>> round(fit.forecast([0.25, 0.25, 0.25, 0.25]).value_at_risk(0.99), 2)
    0.03
    """
    panel = _input.panel(returns)
    value = _native.fit(model, panel)
    return Fit._of(
        value, model=model, _columns=_native.last_rows(panel, 1), _data=panel.text().splitlines()[0]
    )._warned()


class Fit(Result):
    """A fitted risk model, from `fit`. To keep it for tomorrow, pickle it.

    >>> yesterday = pickle.dumps(tr.fit(returns.between(end="2022-12-27")))
    >>> pickle.loads(yesterday).update(returns).last_day
    datetime.date(2022, 12, 28)
    """

    model: str
    _columns: Value
    _data: str

    @property
    def last_day(self) -> datetime.date | None:
        """The last day that it has seen, if the returns had dates."""
        day = _native.last_day(self._value)
        return None if day is None else datetime.date.fromisoformat(day)

    def forecast(self, weights: Weights = None, *, horizon: int = 1, exact: bool = False) -> Forecast:
        """The loss of a book over the next ``horizon`` days.

        The weights are equal by default, or are given by name or in the order of the columns. A short position is
        negative. Fractions give losses as fractions, and amounts give them in money.
        The loss is linear in the returns, unless ``exact`` revalues it from log returns.
        """
        arguments = (self._value, self._columns, _input.weights(weights), exact, _input.count("horizon", horizon))
        return Forecast._of(_native.made(_native.forecast, arguments), _fit=self)._warned()

    def update(self, returns: Data) -> Fit:
        """The fit after it has taken in the days of ``returns`` that follow its last. The parameters are kept."""
        value = _native.catch_up(self._value, _input.panel(returns))
        return Fit._of(value, model=self.model, _columns=self._columns, _data=self._data)._warned()


class Loss(Measures):
    """A coming loss, with its distribution."""

    _fit: Fit

    def _warned(self) -> Self:
        told = set(self._fit._value.notes(False))
        warn(note for note in self._value.notes(False) if note not in told)
        return self

    def table(self, levels: Sequence[float] = LEVELS) -> pd.DataFrame:
        """VaR and ES at each level. One that the scenarios are too few to show has a remark."""
        return frame(self._value.table(levels))

    def figure(self, levels: Sequence[float] = LEVELS) -> Figure:
        """The distribution of the loss, with VaR and ES marked."""
        return Figure(self._value.figure(levels))

    def _report(self, backtest: Backtest | None, **contents: object) -> Report:
        facts, run = [("Fitted to", self._fit._data)], backtest and backtest._value
        return report_of(self._value, models=source(self._fit.model), facts=facts, backtest=run, **contents)


class Forecast(Loss):
    """The coming loss of a book of weights, from `Fit.forecast`.

    >>> forecast = tr.fit(returns).forecast({"AAPL": 600_000, "XOM": -400_000}, horizon=10)
    >>> forecast.table().columns.tolist()
    ['VaR', 'ES']
    >>> forecast.contributions(0.975)["component ES"].drop("total").idxmax()
    'AAPL'
    """

    @property
    def volatility(self) -> float:
        """The standard deviation of the loss."""
        return _native.forecast_volatility(self._value)

    def contributions(self, level: float = 0.975) -> pd.DataFrame:
        """Each position's part in VaR and ES, and the row "total" that they add up to."""
        return frame(_native.contributions(self._value, level))

    def report(
        self,
        *,
        levels: Sequence[float] = LEVELS,
        backtest: Backtest | None = None,
        title: str | None = None,
        currency: str | None = None,
    ) -> Report:
        """The report, with the verdict of a ``backtest`` if given. A ``currency`` says that the weights are money."""
        return self._report(backtest, levels=list(levels), title=title, unit=currency)
