"""Rolling backtests of one book: of one model, of several, and of forecasts made elsewhere."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypedDict, Unpack

import pandas as pd

from . import _input, _native
from ._input import Data, Day, Weights
from ._native import TailriskError, Value
from ._progress import Progress, listening
from ._report import Report, report_of, source
from ._result import Figure, Result, frame, warn

# One text, several that name themselves, or a mapping of names to texts.
Models: TypeAlias = str | Iterable[str] | Mapping[str, str]


class Design(TypedDict, total=False):
    """The keywords of every rolling backtest. No forecast sees its own day or a later one.

    window: the days in each fit; 1,000 by default, or half of fewer returns, or all before the ``last``
    growing: whether the window grows from that length in place of moving
    refit_every: the days between refits, 20 by default; in between the model takes in each day
    levels: 0.95, 0.975 and 0.99 by default
    horizon: the days that each forecast spans
    both_tails: whether gains are forecast too
    exact: whether the book is revalued exactly from log returns
    start, end: the first and the last day to forecast
    last: the number of latest days to forecast
    longest_block: the most refits in a row that start from the one before, 32 by default

    >>> design: tr.Design = {"window": 500, "refit_every": 50, "last": 250}
    >>> tr.backtest(returns, **design).days
    250
    """

    window: int
    growing: bool
    refit_every: int
    levels: Sequence[float]
    horizon: int
    both_tails: bool
    exact: bool
    start: Day
    end: Day
    last: int
    longest_block: int


def rolling_of(design: Design, returns: Value) -> str:
    """The stored form of Rust's `Rolling`, checked against the returns."""
    given: dict[str, Any] = {key: value for key, value in design.items() if value is not None}
    if unknown := given.keys() - Design.__annotations__.keys():
        raise TypeError(f"a backtest has no option {min(unknown)!r}; choose from {', '.join(Design.__annotations__)}")
    for key in given.keys() & {"window", "refit_every", "horizon", "last", "longest_block"}:
        given[key] = _input.count(key, given[key])
    for key in given.keys() & {"start", "end"}:
        given[key] = _input.day(given[key])
    rows = _native.panel_shape(returns)[0]
    first_row = rows - given.get("last", rows)
    window = given.get("window", min(1000, max(1, first_row if "last" in given else rows // 2)))
    if "last" in given and first_row < window:
        raise TailriskError(f"the {rows} returns are too few for a window of {window} and the last {given['last']}")
    defaults = dict.fromkeys(Design.__annotations__) | {"growing": False, "both_tails": False, "horizon": 1}
    rolling = _native.rolling(defaults | given | {"window": window, "first_row": first_row})
    _native.periods(rolling, returns)
    return rolling


def named_models(models: Models) -> list[tuple[str, str]]:
    """Each model's name and text, which is known to be a model's."""
    named = list(models.items()) if isinstance(models, Mapping) else [(text, text) for text in _input.texts(models)]
    if not named or len(dict(named)) < len(named):
        raise TailriskError(f"the models must be one or more, and all different, but are {[it[0] for it in named]}")
    for _, text in named:
        _native.model_name(text)
    return named


def _or_default(level: float | None) -> list[float]:
    return [] if level is None else [level]


def backtest(
    returns: Data,
    weights: Weights = None,
    model: str = "recommended",
    *,
    progress: Progress = False,
    **design: Unpack[Design],
) -> Backtest:
    """Forecasts each past day's VaR and ES from the days before it, to set against the loss that came.

    The weights are as in `Fit.forecast`, or a frame with dates, of which each row is held until the next.
    ``progress`` is True for a bar, or a function of the days done and their total. `Design` has the other keywords.

    >>> run = tr.backtest(returns, {"AAPL": 0.5, "KO": 0.5}, "historical", window=250)
    >>> print(run.verdict)
    Backtest of historical
    1250 days, 2018-01-11 to 2022-12-28; a moving window of 250 days, refitted every 20 days
    Verdict: fails: ...
    """
    panel = _input.panel(returns)
    books = [_input.weights(weights)], design.get("exact", False)
    with listening(progress) as listener:
        (run,) = _native.backtest(rolling_of(design, panel), model, panel, books, listener)
    if isinstance(run, Exception):
        raise run
    warn(_native.verdict(run)["notes"])
    return Backtest._of(run, model=model)


def backtest_forecasts(
    table: Data,
    loss: str,
    value_at_risk: Mapping[float, str],
    expected_shortfall: Mapping[float, str] | None = None,
    *,
    horizon: int = 1,
    name: str = "the forecasts",
) -> Backtest:
    """Tests forecasts that were made elsewhere.

    Each row of ``table`` has a day's loss and the forecasts for that same day, all positive for a loss.
    The mappings give the column of each level.

    >>> days = tr.backtest(returns).table().assign(timid=0.001)
    >>> tr.backtest_forecasts(days, "loss", {0.99: "timid"}).passes
    False
    """
    shortfalls = expected_shortfall or {}
    if alone := shortfalls.keys() - value_at_risk.keys():
        raise TailriskError(f"the level {min(alone)} has an ES and no VaR")
    forecasts = [(level, column, shortfalls.get(level)) for level, column in value_at_risk.items()]
    run = _native.backtest_forecasts(name, _input.panel(table), loss, forecasts, _input.count("horizon", horizon))
    warn(_native.verdict(run)["notes"])
    return Backtest._of(run, model=None)


class Backtest(Result):
    """Past forecasts with the losses that came. It prints every test, and ``verdict`` is the short answer.

    Where a method's ``level`` is not given, it is the run's nearest to 0.99.

    >>> run = tr.backtest(returns, levels=[0.99])
    >>> run.table().columns.tolist()
    ['loss', 'volatility', 'VaR 99%', 'ES 99%', 'violation 99%']
    >>> bool(run.tests()["p-value"].between(0, 1).all())
    True
    """

    model: str | None

    def __eq__(self, other: object) -> bool:
        """Whether two runs are the same, bit for bit."""
        return isinstance(other, Backtest) and self._value.stored() == other._value.stored()

    @property
    def days(self) -> int:
        """The number of days forecast."""
        return _native.verdict(self._value)["days"]

    @property
    def passes(self) -> bool:
        """Whether nothing is wrong, in a run long enough to tell."""
        return _native.verdict(self._value)["passes"]

    @property
    def verdict(self) -> str:
        """The verdict, the violations and the Basel traffic light, in a few lines."""
        return _native.verdict(self._value)["text"]

    def table(self) -> pd.DataFrame:
        """Each day's loss and volatility, and at each level its VaR, its ES and 1 for a violation."""
        return frame(self._value.table(()))

    def tests(self, level: float | None = None) -> pd.DataFrame:
        """The statistic and the p-value of each test."""
        return frame(_native.backtest_tests(self._value, _or_default(level)))

    def incidents(self) -> pd.DataFrame:
        """Every failed refit, forecast or update, and every note of a fit or a forecast."""
        return frame(_native.backtest_incidents(self._value))

    def figure(self, level: float | None = None) -> Figure:
        """The daily results against their VaR and ES."""
        return Figure(self._value.figure(_or_default(level)))

    def report(self, *, title: str | None = None, currency: str | None = None) -> Report:
        """The report. A ``currency`` says that the weights are money."""
        return report_of(self._value, models=source(self.model), title=title, unit=currency)


def compare(
    returns: Data, weights: Weights = None, *, models: Models, progress: Progress = False, **design: Unpack[Design]
) -> Comparison:
    """Backtests several models on the same days, and ranks them. The other arguments are those of `backtest`.

    ``models`` are texts, or a mapping of names to texts. One that fails is left out, with a note.

    >>> ranked = tr.compare(returns, models={"ours": "recommended", "plain": "parametric(normal)"}, window=500)
    >>> ranked.table(0.99)["model"].tolist()
    ['ours', 'plain']
    """
    panel, named, book = _input.panel(returns), named_models(models), _input.weights(weights)
    with listening(progress) as listener:
        value = _native.compare(rolling_of(design, panel), named, panel, book, design.get("exact", False), listener)
    return Comparison._of(value, _models=dict(named))._warned()


class Comparison(Result):
    """The runs of several models on one book, from `compare`. It prints their ranking at each level.

    >>> ranked = tr.compare(returns, models=["historical", "parametric(normal)"], last=250)
    >>> ranked.backtests["historical"].days, ranked.failures
    (250, {})
    """

    _models: dict[str, str]

    @property
    def backtests(self) -> dict[str, Backtest]:
        """The run of each model that finished."""
        runs = _native.comparison_runs(self._value)[0]
        return {name: Backtest._of(run, model=self._models[name]) for name, run in runs}

    @property
    def failures(self) -> dict[str, str]:
        """Why each other model did not."""
        return dict(_native.comparison_runs(self._value)[1])

    def table(self, level: float | None = None) -> pd.DataFrame:
        """The models, best first, at ``level`` or else at the run's nearest to 0.99."""
        return frame(self._value.table(_or_default(level)))

    def figure(self, level: float | None = None) -> Figure:
        """The models' scores."""
        return Figure(self._value.figure(_or_default(level)))

    def report(self, *, title: str | None = None, currency: str | None = None) -> Report:
        """The report. A ``currency`` says that the weights are money."""
        return report_of(self._value, models=list(self._models.items()), title=title, unit=currency)
