"""Copulas and vines."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import _input, _native
from ._estimate import Estimate, Ranking
from ._input import Data, Floats
from ._native import TailriskError
from ._panel import Panel
from ._result import Figure, labelled, warn


def fit_copula(data: Data, family: str = "student_t") -> CopulaFit:
    """Fits a copula to the ranks of data without gaps. The family "vine" selects the trees and each pair's family.

    In a copula of losses the upper tail holds the joint crashes.

    >>> losses = -returns.table()
    >>> round(tr.fit_copula(losses[["JPM", "XOM"]], "gumbel").upper_tail_dependence, 1)
    0.5
    >>> tr.fit_copula(losses, "vine").sample(1000).shape
    (1000, 4)
    """
    panel = Panel(data)
    return CopulaFit._of(_native.fit_copula(family, panel._value), names=panel.names)._warned()


def select_copula(data: Data, families: Iterable[str] | None = None, *, criterion: str = "aic") -> Ranking[CopulaFit]:
    """Fits several families, or all that suit the data, and ranks them by "aic" or "bic".

    >>> "nu" in tr.select_copula(returns[["JPM", "XOM"]]).best.parameters
    True
    """
    panel = Panel(data)
    value = _native.select_copula(None if families is None else _input.texts(families), criterion, panel._value)
    return Ranking[CopulaFit]._of(value, _kind=CopulaFit, _context={"names": panel.names})._warned()


class CopulaFit(Estimate):
    """A fitted copula of the series in ``names``, from `fit_copula`.

    >>> fit = tr.fit_copula(returns[["JPM", "XOM"]], "clayton")
    >>> fit.cdf([[0.3, 1.0], [1.0, 0.8]]).round(6).tolist()
    [0.3, 0.8]
    """

    names: list[str]

    @property
    def kendall_tau(self) -> float:
        """Kendall's tau."""
        return _native.copula_measure(self._value, "kendall_tau")

    @property
    def lower_tail_dependence(self) -> float:
        """The chance of one extremely low value, given another."""
        return _native.copula_measure(self._value, "lower_tail_dependence")

    @property
    def upper_tail_dependence(self) -> float:
        """The chance of one extremely high value, given another."""
        return _native.copula_measure(self._value, "upper_tail_dependence")

    def sample(self, draws: int, *, seed: int = 1) -> pd.DataFrame:
        """Independent draws, with uniform margins."""
        values = _native.copula_sample(self._value, _input.count("draws", draws), _input.count("seed", seed))
        return pd.DataFrame(np.frombuffer(values).reshape(len(self.names), draws).T, columns=self.names, copy=False)

    def cdf(self, points: ArrayLike) -> Floats:
        """The distribution function at each row of ``points``, whose columns are in the order of ``names``."""
        return self._at("cdf", points)

    def pdf(self, points: ArrayLike) -> Floats:
        """The density at each row of ``points``, whose columns are in the order of ``names``."""
        return self._at("pdf", points)

    def _at(self, function: str, points: ArrayLike) -> Floats:
        rows = _input.floats(points, "the points")
        if rows.ndim > 2 or rows.shape[-1] != len(self.names):
            raise TailriskError(f"the points have the shape {rows.shape}, but must have {len(self.names)} columns")
        return np.frombuffer(_native.copula_at(self._value, function, rows))

    def goodness_of_fit(self, *, replicates: int = 199, seed: int = 1) -> pd.Series[float]:
        """The Cramér-von Mises statistic, and its p-value by a bootstrap that takes the rows as independent."""
        counts = _input.count("replicates", replicates), _input.count("seed", seed)
        statistic, p_value, notes = _native.copula_test(self._value, *counts)
        warn(notes)
        return labelled([("statistic", statistic), ("p-value", p_value)], "Cramér-von Mises")

    def figure(self) -> Figure:
        """A vine's first tree, or else the level curves of the first two series beside the empirical ones."""
        return Figure(self._value.figure(()))
