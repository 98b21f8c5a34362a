"""Time and peak memory at ten times the days, draws, series or books."""

import numpy as np
from measure import Array, Json, ask_probe, duration, print_header, print_row
from races import rolling_request


def simulated_returns(days: int, series: int) -> Array:
    """GARCH(1,1) returns whose t shocks load on one common factor, more or less as time goes by."""
    rng = np.random.default_rng(days + series)
    loading = 0.6 + 0.2 * np.sin(np.arange(days) / 100)[:, None]
    normal = loading * rng.normal(size=(days, 1)) + np.sqrt(1 - loading**2) * rng.normal(size=(days, series))
    returns = normal * np.sqrt(6 / rng.chisquare(8, size=(days, 1)))
    variance = np.ones(series)
    for day in returns:
        day *= np.sqrt(variance)
        variance = 0.05 + 0.08 * day**2 + 0.87 * variance
    return returns


def fit(op: str, days: int, series: int, **options: object) -> Json:
    returns = simulated_returns(days, series)
    return {"op": op, "data": returns if series > 1 else returns[:, 0], **options}


def one_forecast(draws: int) -> Json:
    return {**rolling_request(simulated_returns(451, 20), draws), "family": "student_t", "margins": "empirical"}


def backtest(series: int, draws: int = 100_000, books: int = 1) -> Json:
    """Four refits of 50 days each."""
    return {**rolling_request(simulated_returns(650, series), draws), "books": books}


def report() -> None:
    garch = {"variance": "garch", "innovation": "student_t", "p": 1, "q": 1, "ar": 0, "ma": 0}
    pairs = {
        "GARCH t fit, 5,000 days": [fit("garch_fit", n, 1, **garch) for n in (5000, 50_000)],
        "GEV fit, 10,000 values": [
            {"op": "tail_fit", "law": "gev", "data": np.random.default_rng(1).gumbel(size=n)} for n in (10_000, 100_000)
        ],
        "t pair fit, 2,000 days": [fit("copula_fit", n, 2, family="student_t") for n in (2000, 20_000)],
        "DCC, 2,000 days of 4 series": [fit("mgarch_fit", n, 4, model="dcc") for n in (2000, 20_000)],
        "DCC, 4 series of 2,000 days": [fit("mgarch_fit", 2000, d, model="dcc") for d in (4, 40)],
        "rolling backtest, 500 days": [rolling_request(simulated_returns(450 + n, 2)) for n in (500, 5000)],
        "rolling backtest, 2 series": [backtest(series=d) for d in (2, 20)],
        "rolling backtest, 20 series": [backtest(series=d) for d in (20, 200)],
        "rolling backtest, 100,000 draws of 10 series": [backtest(series=10, draws=n) for n in (100_000, 1_000_000)],
        "rolling backtest, 10 books of 4 series": [backtest(series=4, books=k) for k in (10, 100)],
        "20-series forecast, a million draws": [one_forecast(n) for n in (1_000_000, 10_000_000)],
    }
    print_header("Work", "Time", "At ten times", "Ratio", "Peak memory", "At ten times")
    for work, requests in pairs.items():
        small, large = (ask_probe(request, repeat=3) for request in requests)
        times = [duration(small["seconds"]), duration(large["seconds"]), f"{large['seconds'] / small['seconds']:.1f}"]
        print_row(work, *times, *(f"{answer.get('megabytes', 0):.0f} MB" for answer in (small, large)))
