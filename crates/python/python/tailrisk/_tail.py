"""The far tail of one series of losses."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from . import _input, _native
from ._estimate import Estimate
from ._input import Data
from ._native import TailriskError
from ._result import Figure, Measures, frame, labelled, warn


def fit_gpd(
    losses: Data, *, threshold: float | None = None, fraction: float | None = None, decluster: int = 0
) -> TailFit:
    """Fits the generalised Pareto law above a ``threshold``, or to a ``fraction`` of the largest losses, 0.1 by default.

    With ``decluster``, only the peaks of clusters that are so many observations apart count.

    >>> fire = pd.read_csv("danish_fire.csv")["total"]
    >>> tr.fit_gpd(fire, threshold=10).parameters.round(2).to_dict()
    {'scale': 6.98, 'shape': 0.5}
    """
    if threshold is not None and fraction is not None:
        raise TailriskError("give a threshold or a fraction, not both")
    share, run = 0.1 if fraction is None else fraction, _input.count("decluster", decluster)
    return TailFit._of(_native.fit_gpd(_input.series(losses)[0], threshold, share, run))._warned()


def fit_gev(losses: Data, *, block: int = 1) -> TailFit:
    """Fits the generalised extreme value law to maxima, or to the maximum of each ``block`` of so many losses.

    >>> sea = tr.fit_gev(pd.read_csv("port_pirie.csv")["sea_level"])
    >>> sea.return_levels([10, 100])["return level"].round(2).tolist()
    [4.3, 4.69]
    """
    value, on_blocks = _native.fit_gev(_input.series(losses)[0], _input.count("block", block))
    warn(on_blocks)
    return TailFit._of(value)._warned()


class TailFit(Estimate, Measures):
    """A fitted GPD or GEV. The shape is positive for a heavy tail. Intervals come from the profile likelihood.

    >>> fit = tr.fit_gpd(-returns.table()["JPM"], fraction=0.05)
    >>> estimate, lower, upper = fit.interval("value_at_risk", level=0.999)
    >>> lower < estimate == fit.value_at_risk(0.999) < upper
    True
    """

    def interval(self, of: str, *, level: float = 0.99, confidence: float = 0.95) -> pd.Series[float]:
        """The estimate and the ends for a parameter, or for "value_at_risk" or "expected_shortfall" at ``level``."""
        figures = _native.tail_interval(self._value, of, level, confidence)
        return labelled(list(zip(["estimate", "lower", "upper"], figures, strict=True)), of)

    def return_levels(self, periods: Iterable[float], *, confidence: float = 0.95) -> pd.DataFrame:
        """The loss that is exceeded once in each period, of so many blocks or observations, with its interval."""
        return frame(_native.return_levels(self._value, list(periods), confidence))

    def figure(self) -> Figure:
        """The QQ plot."""
        return Figure(self._value.figure(()))


def hill(losses: Data, k: int | None = None, *, seed: int = 1) -> TailIndex:
    """Hill's estimate of the shape from the ``k`` largest losses. Without ``k`` a double bootstrap chooses it.

    >>> round(tr.hill(pd.read_csv("danish_fire.csv")["total"], 109).shape, 2)
    0.63
    """
    largest = None if k is None else _input.count("k", k)
    return TailIndex._of(_native.hill(_input.series(losses)[0], largest, _input.count("seed", seed)))._warned()


class TailIndex(Measures):
    """A power-law tail, from `hill`.

    >>> int(tr.hill(-returns.table()["KO"], 50).table()["k"].item())
    50
    """

    @property
    def shape(self) -> float:
        """The shape, which is one over the tail's exponent."""
        return float(self.table()["shape"].item())

    def table(self) -> pd.DataFrame:
        """One row: k, the threshold, the shape, its standard error and the exponent."""
        return frame(self._value.table(()))
