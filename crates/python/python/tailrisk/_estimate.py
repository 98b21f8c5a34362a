"""What every GARCH, tail and copula fit tells alike."""

from __future__ import annotations

from typing import Generic, TypeVar

import pandas as pd

from . import _native
from ._result import Result, frame, labelled


class Estimate(Result):
    """A fit with parameters and a likelihood."""

    @property
    def parameters(self) -> pd.Series[float]:
        """The estimates, by name."""
        return labelled(_native.estimates(self._value), "estimate")

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood, in the unit of the data."""
        return _native.likelihood(self._value)[0]

    @property
    def aic(self) -> float:
        """Akaike's criterion. Lower is better."""
        return _native.likelihood(self._value)[1]

    @property
    def bic(self) -> float:
        """The Bayesian criterion. Lower is better."""
        return _native.likelihood(self._value)[2]

    def table(self) -> pd.DataFrame:
        """The estimates with their standard errors, t statistics and p-values."""
        return frame(self._value.table(()))


Fitted = TypeVar("Fitted", bound=Estimate)


class Ranking(Result, Generic[Fitted]):
    """Fits to the same data, best first, from `select_garch` or `select_copula`.

    >>> ranking = tr.select_garch(returns["KO"], ["garch(1, 1)", "garch(1, 1, student_t)"])
    >>> ranking.best.aic < ranking.fits[1].aic and "nu" in ranking.best.parameters
    True
    """

    _kind: type[Fitted]
    _context: dict[str, object]

    @property
    def fits(self) -> list[Fitted]:
        """Every fit that converged. The notes name the others."""
        return [self._kind._of(fit, **self._context) for fit in _native.ranked_fits(self._value)]

    @property
    def best(self) -> Fitted:
        """The first of them."""
        return self.fits[0]

    def table(self) -> pd.DataFrame:
        """A row for each fit."""
        return frame(self._value.table(()))
