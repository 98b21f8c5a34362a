"""Financial tail risk: VaR, expected shortfall, and the backtests that say whether to trust them.

A loss is positive, and so are VaR and ES. A level is a confidence, such as 0.99. Returns are fractions.
A model is a text, such as ``"filtered_historical(gjr(1, 1, student_t))"``, and a wrong one lists the choices.

The examples run in the repository's ``examples/data``, where ``tr`` is this package and ``returns`` is as here:

>>> import tailrisk as tr
>>> returns = tr.read_prices("us_stocks.csv", columns=["AAPL", "JPM", "KO", "XOM"]).returns().last(1500)
>>> tomorrow = tr.fit(returns).forecast({"AAPL": 0.6, "XOM": 0.4})
>>> 0.04 < tomorrow.expected_shortfall(0.975) < 0.07
True
>>> tr.backtest(returns).days
750
"""

from ._backtest import Backtest, Comparison, Design, backtest, backtest_forecasts, compare
from ._book import Book, BookRisk, Stress
from ._books import Backtests, backtest_books
from ._copula import CopulaFit, fit_copula, select_copula
from ._estimate import Ranking
from ._forecast import Fit, Forecast, fit
from ._garch import GarchFit, MultivariateGarchFit, fit_garch, fit_multivariate_garch, select_garch
from ._native import ConvergenceError, TailriskError, __version__
from ._panel import Panel, read_csv, read_prices, read_returns
from ._report import Report
from ._result import Figure, Note
from ._tail import TailFit, TailIndex, fit_gev, fit_gpd, hill

__all__ = [
    "Backtest",
    "Backtests",
    "Book",
    "BookRisk",
    "Comparison",
    "ConvergenceError",
    "CopulaFit",
    "Design",
    "Figure",
    "Fit",
    "Forecast",
    "GarchFit",
    "MultivariateGarchFit",
    "Note",
    "Panel",
    "Ranking",
    "Report",
    "Stress",
    "TailFit",
    "TailIndex",
    "TailriskError",
    "__version__",
    "backtest",
    "backtest_books",
    "backtest_forecasts",
    "compare",
    "fit",
    "fit_copula",
    "fit_garch",
    "fit_gev",
    "fit_gpd",
    "fit_multivariate_garch",
    "hill",
    "read_csv",
    "read_prices",
    "read_returns",
    "select_copula",
    "select_garch",
]

# Pickles then name a class by its public path, and the private modules stay free to move.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
