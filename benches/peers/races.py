"""Each piece of work, done by a peer and by the probe on the same data."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyvinecopulib as pv
from arch import arch_model
from arch.univariate import GARCH, ARCHInMean
from measure import PROBE, Array, Json, percent_returns
from multiarch import DCC
from rolling import rolling_backtest
from scipy import stats
from skfolio import RiskMeasure
from skfolio.optimization import MeanRisk


@dataclass(frozen=True)
class Race:
    work: str
    peer: str
    # A ratio of times below this means that speed was lost.
    least_ratio: float
    request: Json
    run_peer: Callable[[], Any]
    # From the peer's result and our answer: a gap, and whether it lets the ratio count.
    check: Callable[[Any, Json], tuple[str, bool]]
    peer_repeat: int = 9
    # Fields of the request that take long to make.
    late_fields: Callable[[], Json] = dict


def likelihood_check(of_peer: Callable[[Any], float], allowance: float) -> Callable[[Any, Json], tuple[str, bool]]:
    def check(result: Any, answer: Json) -> tuple[str, bool]:
        gain = answer["loglik"] - of_peer(result)
        return f"ln L {gain:+.3f}", gain >= -allowance

    return check


def garch_race(work: str, least_ratio: float, variance: str, innovation: str, **model: Any) -> Race:
    returns = percent_returns("sp500.csv")[:, 0]
    request = {"op": "garch_fit", "data": returns, "variance": variance, "innovation": innovation, "p": 1, "q": 1}

    def fit(backcast: float | None = None) -> Any:
        return arch_model(returns, **model).fit(disp="off", backcast=backcast)

    # arch starts from the first 75 days by default. From the sample variance, little of that gap is left.
    check = likelihood_check(lambda _: fit(backcast=float(returns.var())).loglikelihood, allowance=0.25)
    return Race(work, "arch", least_ratio, {**request, "ar": 0, "ma": 0}, fit, check)


def in_mean_race(least_ratio: float) -> Race:
    returns = percent_returns("sp500.csv")[:, 0]
    request = {"op": "garch_fit", "data": returns, "variance": "garch", "innovation": "normal", "in_mean": "volatility"}

    def fit(backcast: float | None = None) -> Any:
        return ARCHInMean(returns, volatility=GARCH(), form="vol").fit(disp="off", backcast=backcast)

    check = likelihood_check(lambda _: fit(backcast=float(returns.var())).loglikelihood, allowance=0.25)
    return Race("GARCH-in-mean", "arch", least_ratio, request, fit, check)


def tail_races() -> list[Race]:
    rng = np.random.default_rng(1)
    excesses = stats.genpareto.rvs(0.25, size=1000, random_state=rng)
    maxima = stats.genextreme.rvs(-0.2, size=1000, random_state=rng)
    return [
        Race(
            "GPD fit, n = 1,000",
            "SciPy",
            50,
            {"op": "tail_fit", "law": "gpd", "data": excesses, "threshold": 0},
            lambda: stats.genpareto.fit(excesses, floc=0),
            likelihood_check(lambda fit: stats.genpareto.logpdf(excesses, *fit).sum(), allowance=1e-6),
        ),
        Race(
            "GEV fit, n = 1,000",
            "SciPy",
            80,
            {"op": "tail_fit", "law": "gev", "data": maxima},
            lambda: stats.genextreme.fit(maxima),
            likelihood_check(lambda fit: stats.genextreme.logpdf(maxima, *fit).sum(), allowance=1e-6),
        ),
    ]


def dcc_race(least_ratio: float, returns: Array) -> Race:
    days, series = returns.shape
    request = {"op": "mgarch_fit", "model": "dcc", "data": returns}
    # multiarch starts the variances from the first days by default. Its tsmarch rule is nearly ours.
    check = likelihood_check(lambda _: DCC(returns, convention="tsmarch").fit(se=None).loglik, allowance=0.1 * series)
    work = f"DCC, {series} series, {days:,} days"
    return Race(work, "multiarch", least_ratio, request, lambda: DCC(returns).fit(se=None), check, peer_repeat=3)


def bekk_race(returns: Array, unit: Race) -> Race:
    """No peer has BEKK, so one arch fit is the unit, and the check is the Gaussian likelihood without dynamics."""
    centred = returns - returns.mean(axis=0)
    constant = stats.multivariate_normal(cov=centred.T @ centred / len(centred)).logpdf(centred).sum()
    request = {"op": "mgarch_fit", "model": "bekk", "data": centred}
    check = likelihood_check(lambda _: constant, allowance=0)
    return Race("full BEKK, 4 series, 2,000 days", "one arch GARCH fit", 0.7, request, unit.run_peer, check)


def pair_fit_race(work: str, least_ratio: float, name: str, family: Any, returns: Array) -> Race:
    def fit() -> float:
        copula = pv.Bicop(family)
        copula.fit(pv.to_pseudo_obs(-returns))
        return float(copula.loglik())

    request = {"op": "copula_fit", "family": name, "data": -returns}
    return Race(work, "pyvinecopulib", least_ratio, request, fit, likelihood_check(float, allowance=1e-4))


def draw_race(work: str, least_ratio: float, name: str, family: Any, parameters: list[float]) -> Race:
    copula = pv.Bicop(family, parameters=np.array(parameters)[:, None])
    request = {"op": "copula_sample", "copula": {"family": name, "params": parameters, "dim": 2}, "n": 1_000_000}

    def check(_: Any, answer: Json) -> tuple[str, bool]:
        return f"tau {answer['tau'] - copula.tau:+.4f}", abs(answer["tau"] - copula.tau) < 0.003

    return Race(work, "pyvinecopulib", least_ratio, request, lambda: copula.sample(1_000_000), check, peer_repeat=3)


VINE_FAMILIES = {
    "independence": pv.BicopFamily.indep,
    "student_t": pv.BicopFamily.student,
    **{name: getattr(pv.BicopFamily, name) for name in ["gaussian", "clayton", "gumbel", "frank", "joe", "bb1", "bb7"]},
}


def vine_edges(vine: Any) -> list[Json]:
    """The peer's vine as the probe takes it. Its matrix has a column for each variable, and counts from 1."""
    matrix, names = vine.matrix.astype(int) - 1, {family: name for name, family in VINE_FAMILIES.items()}
    return [
        {
            "pair": matrix[[vine.dim - 1 - k, tree], k],
            "given": matrix[:tree, k],
            "family": names[pair.family],
            "rotation": pair.rotation,
            "params": pair.parameters.ravel(),
        }
        for tree, pairs in enumerate(vine.pair_copulas)
        for k, pair in enumerate(pairs)
    ]


def vine_races(returns: Array, draws: int = 20_000) -> list[Race]:
    controls = pv.FitControlsVinecop(family_set=list(VINE_FAMILIES.values()), selection_criterion="aic", num_threads=1)

    vines: list[Any] = []

    def select() -> Any:
        vines.append(pv.Vinecop.from_data(pv.to_pseudo_obs(-returns), controls=controls))
        return vines[-1]

    def selected() -> Any:
        """Both sides draw from the peer's vine, which takes too long to select again."""
        return vines[-1] if vines else select()

    def check_aic(vine: Any, answer: Json) -> tuple[str, bool]:
        gap = answer["aic"] - vine.aic()
        return f"AIC {gap:+.3f}", gap <= 0.01

    def check_taus(sample: Array, answer: Json) -> tuple[str, bool]:
        pairs = zip(*np.triu_indices(sample.shape[1], 1))
        gap = max(abs(answer["tau"][i][j] - stats.kendalltau(sample[:, i], sample[:, j]).statistic) for i, j in pairs)
        return f"taus within {gap:.3f}", gap < 4.5 / draws**0.5

    selection = {"op": "vine_fit", "data": -returns, "families": list(VINE_FAMILIES)}
    work = f"vine selection, {returns.shape[1]} series, {len(returns):,} days"
    return [
        Race(work, "pyvinecopulib", 15, selection, select, check_aic, peer_repeat=1),
        Race(
            f"{draws:,} draws from that vine",
            "pyvinecopulib",
            5,
            {"op": "vine_sample", "n": draws},
            lambda: selected().sample(draws, seeds=[1]),
            check_taus,
            peer_repeat=3,
            late_fields=lambda: {"edges": vine_edges(selected())},
        ),
    ]


def rolling_request(returns: Array, draws: int = 100_000) -> Json:
    """The design of the Ibovespa and Merval study. Its data cannot be shipped, so the caller gives other returns."""
    design = {"window": 450, "refit_every": 50, "levels": [0.9, 0.95, 0.99], "draws": draws}
    weights = [1 / returns.shape[1]] * returns.shape[1]
    return {"op": "rolling", "data": returns, "weights": weights, "family": "gumbel", "margins": "empirical", **design}


def rolling_race(returns: Array) -> Race:
    request = rolling_request(returns)

    def check(risks: Array, answer: Json) -> tuple[str, bool]:
        gap = np.abs(answer["mean_var"] / risks[:, :, 0].mean(axis=0) - 1).max()
        return f"mean VaR within {gap:.1%}", gap < 0.035

    work, peers = "Gumbel-copula rolling backtest, 100,000 draws", "arch, pyvinecopulib and NumPy"
    return Race(work, peers, 12, request, lambda: rolling_backtest(request), check, peer_repeat=3)


def least_es_race() -> Race:
    rng = np.random.default_rng(1)
    common, own = rng.standard_t(4, (10_000, 1)), rng.standard_t(4, (10_000, 100))
    returns = 0.007 * (common * rng.uniform(0.5, 1.5, 100) + own * rng.uniform(1, 2, 100))
    request = {"op": "min_es", "data": returns, "level": 0.95, "lower": 0, "upper": 1}

    def solve() -> Any:
        return MeanRisk(risk_measure=RiskMeasure.CVAR, cvar_beta=0.95).fit(returns).weights_

    def check(weights: Array, answer: Json) -> tuple[str, bool]:
        gap = answer["es"] / np.sort(-returns @ weights)[-500:].mean() - 1
        return f"ES {gap:+.1e}", abs(gap) < 1e-5

    return Race("least ES, 100 assets, 10,000 scenarios", "skfolio", 10, request, solve, check, peer_repeat=3)


def reading_race(least_ratio: float, decimals: int) -> Race:
    """A twentieth of the series are listed late. The probe's whole process may take three times the numbers' memory."""
    rng = np.random.default_rng(1)
    prices = 50 * np.exp(np.cumsum(rng.normal(0, 0.015, (5000, 500)), axis=0))
    prices[:2000, ::20] = np.nan
    path = PROBE.parent / f"prices_{decimals}.csv"
    if not path.exists():
        days = pd.bdate_range("2005-01-03", periods=len(prices), name="date")
        pd.DataFrame(prices, days).add_prefix("S").to_csv(path, float_format=f"%.{decimals}f")

    def check(frame: Any, answer: Json) -> tuple[str, bool]:
        is_same = answer["count"] == frame.count().sum() and abs(answer["sum"] / frame.sum().sum() - 1) < 1e-10
        memory = answer.get("megabytes", np.nan) * 2**20 / prices.nbytes
        return f"{'same' if is_same else 'other'} numbers, in {memory:.1f}× their memory", is_same and not memory > 3

    work, request = f"read 500 series × 5,000 days, {decimals} decimals", {"op": "read_prices", "path": str(path)}
    return Race(
        work, "pandas", least_ratio, request, lambda: pd.read_csv(path, index_col=0, parse_dates=True), check, 3
    )


def all_races() -> list[Race]:
    stocks = percent_returns("us_stocks.csv")
    garch = garch_race("GARCH(1,1) normal, 5,030 days", 100, "garch", "normal")
    gumbel, student, pair = pv.BicopFamily.gumbel, pv.BicopFamily.student, stocks[-2000:, :2]
    return [
        garch,
        garch_race("GJR t", 80, "gjr", "student_t", o=1, dist="t"),
        garch_race("EGARCH t", 45, "egarch", "student_t", vol="EGARCH", o=1, dist="t"),
        garch_race("APARCH t", 90, "aparch", "student_t", vol="APARCH", o=1, dist="t"),
        garch_race("FIGARCH", 35, "figarch", "normal", vol="FIGARCH"),
        in_mean_race(45),
        *tail_races(),
        dcc_race(14, stocks[-2000:, :4]),
        dcc_race(17, stocks[-4500:]),
        bekk_race(stocks[-2000:, :4], unit=garch),
        pair_fit_race("Gumbel pair fit, n = 2,000", 19, "gumbel", gumbel, pair),
        pair_fit_race("t pair fit", 60, "student_t", student, pair),
        draw_race("a million Gumbel pairs", 8, "gumbel", gumbel, [2.0]),
        draw_race("a million t pairs", 30, "student_t", student, [0.5, 4.5]),
        *vine_races(stocks[-2000:]),
        rolling_race(percent_returns("eu_indices.csv")[-888:, :2]),
        least_es_race(),
        reading_race(1, decimals=2),
        reading_race(1, decimals=14),
    ]
