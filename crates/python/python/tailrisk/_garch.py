"""Volatility models of one series and of several."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _input, _native
from ._estimate import Estimate, Ranking
from ._input import Data, Floats
from ._native import TailriskError
from ._panel import Panel
from ._result import Figure, Measures, frame, warn

_parsed = functools.lru_cache(256)(_native.garch_model)


def _days(returns: Data) -> tuple[Floats, pd.Index[Any] | None]:
    values, index = _input.series(returns)
    if index is not None and not index.is_monotonic_increasing and _input.days(index):
        raise TailriskError("the dates of the returns must increase; `sort_index` sorts them")
    return values, index


def fit_garch(returns: Data, model: str = "garch(1, 1)", *, series: str | None = None) -> GarchFit:
    """Fits a GARCH model to one series of returns in any unit. NaN is a day without a quote.

    If ``series`` names a column of ``returns``, the model may read regressors and realised measures from the others.

    >>> fit = tr.fit_garch(tr.read_returns("dem_gbp.csv"))
    >>> fit.parameters.round(3).to_dict()
    {'mu': -0.006, 'omega': 0.011, 'alpha1': 0.153, 'beta1': 0.806}
    >>> tr.fit_garch(returns["AAPL"], "gjr(1, 1, skewed_t, ar=1)").forecast(10).columns.tolist()
    ['mean', 'volatility']
    """
    # A fit takes some tens of microseconds, so the usual path does as little as it can.
    fit = GarchFit()
    if series is None:
        values, fit._index = _days(returns)
        fit._value, notes, has_gaps = _native.fit_garch(_parsed(model), values)
    else:
        panel = Panel(returns)
        fit._value = _native.fit_garch_column(_parsed(model), panel._value, series)
        (values, fit._index), notes, has_gaps = _days(panel[series]), fit._value.notes(False), True
    fit._gaps = np.isnan(values) if has_gaps else np.zeros(len(values), bool)
    if notes:
        # Only a note on the data can name a date.
        if any(kind == "data" for _, kind, _ in notes) and (dates := _input.days(fit._labels())):
            fit._value = _native.garch_with_dates(fit._value, dates)
            notes = fit._value.notes(False)
        warn(notes)
    return fit


def select_garch(returns: Data, models: Iterable[str] | None = None, *, criterion: str = "aic") -> Ranking[GarchFit]:
    """Fits several GARCH models, or 24 usual ones, and ranks them by "aic" or "bic".

    >>> len(tr.select_garch(returns["JPM"], criterion="bic").table())
    24
    """
    values, index = _days(returns)
    value = _native.select_garch(None if models is None else _input.texts(models), criterion, values)
    return Ranking[GarchFit]._of(value, _kind=GarchFit, _context={"_index": index, "_gaps": np.isnan(values)})._warned()


class GarchFit(Estimate, Measures):
    """A fitted GARCH model, from `fit_garch`. Its VaR and ES are tomorrow's, of a long position.

    >>> fit = tr.fit_garch(returns["XOM"], "gjr(1, 1, student_t)")
    >>> fit.volatility.idxmax().strftime("%Y-%m"), round(fit.value_at_risk(0.99), 2)
    ('2020-03', 0.04)
    """

    _index: pd.Index[Any] | None
    _gaps: NDArray[np.bool_]

    def _labels(self) -> pd.Index[Any]:
        return (pd.RangeIndex(len(self._gaps)) if self._index is None else self._index)[~self._gaps]

    @property
    def volatility(self) -> pd.Series[float]:
        """The conditional volatility of each return."""
        return pd.Series(np.frombuffer(_native.garch_paths(self._value)[0]), self._labels(), name="volatility")

    @property
    def standardized_residuals(self) -> pd.Series[float]:
        """Each return less its mean, over its volatility."""
        return pd.Series(np.frombuffer(_native.garch_paths(self._value)[1]), self._labels(), name="residual")

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        """The mean and the volatility of each coming day's return."""
        columns, notes = _native.garch_forecast(self._value, _input.count("horizon", horizon))
        warn(notes)
        return frame(columns)

    def tests(self, lags: int = 10) -> pd.DataFrame:
        """The checks of the standardised residuals: Ljung-Box, ARCH-LM, Jarque-Bera and sign bias."""
        return frame(_native.garch_diagnostics(self._value, _input.count("lags", lags)))

    def figure(self) -> Figure:
        """The volatility over the size of the returns."""
        return Figure(_native.garch_figure(self._value, _input.days(self._labels())))


def fit_multivariate_garch(returns: Data, model: str = "dcc(1, 1)") -> MultivariateGarchFit:
    """Fits a DCC, BEKK, GO-GARCH or other model of covariances to returns without gaps.

    >>> tr.fit_multivariate_garch(returns, "dcc(1, 1, student_t)").next_covariance.shape
    (4, 4)
    """
    return MultivariateGarchFit._of(_native.fit_multivariate_garch(model, _input.panel(returns)))._warned()


class MultivariateGarchFit(Estimate):
    """A fitted model of covariances, from `fit_multivariate_garch`.

    >>> tr.fit_multivariate_garch(returns[["KO", "XOM"]], "ccc").forecast(5).columns.tolist()
    ['mean', 'volatility', 'KO', 'XOM']
    """

    @property
    def next_covariance(self) -> pd.DataFrame:
        """The covariance of tomorrow's returns."""
        names, values = _native.next_covariance(self._value)
        return pd.DataFrame(np.frombuffer(values).reshape(len(names), -1), names, names)

    @property
    def volatility(self) -> pd.DataFrame:
        """The conditional volatility of each series on each day."""
        return Panel._of(_native.covariance_volatilities(self._value)).table()

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        """The mean, the volatility and the correlations of each series on each coming day."""
        columns, notes = _native.covariance_forecast(self._value, _input.count("horizon", horizon))
        warn(notes)
        return frame(columns, 2)

    def figure(self) -> Figure:
        """The volatilities over time."""
        return Figure(self._value.figure(()))
