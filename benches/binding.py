"""Times the Python package: a GARCH fit beside Rust's, and many books on Ray. See docs/python.md."""

import argparse
import multiprocessing
import os
import statistics
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from peers.measure import ask_probe, duration, percent_returns, print_header, print_row

import tailrisk as tr
import tailrisk.ray
from tailrisk._cluster import connected

NAMES_IN_A_BOOK = 50


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def garch() -> bool:
    """The two sides take turns, and each keeps its best median, so that a busy moment counts against neither."""
    returns, rounds, repeat = percent_returns("sp500.csv")[:, 0], 5, 200
    inputs = {"array": returns, "pandas series": pd.Series(returns, pd.bdate_range("1999-01-05", periods=len(returns)))}
    print_header("Fit to 5,030 days", "Python's input", "Rust", "Python, with its notes", "More")
    extras, threads = [], int(os.environ.get("RAYON_NUM_THREADS", "0"))  # 0 is every core, on both sides
    for variance, innovation in (("garch", "normal"), ("gjr", "student_t")):
        model = f"{variance}(1, 1, {innovation})"
        request = {"op": "garch_fit", "data": returns, "variance": variance, "innovation": innovation, "p": 1, "q": 1}
        for name, data in inputs.items():
            rust = python = float("inf")
            for _ in range(rounds):
                rust = min(rust, ask_probe(request, repeat, threads)["seconds"])
                fit = partial(tr.fit_garch, data, model)
                python = min(python, statistics.median(seconds(fit) for _ in range(repeat)))
            extras.append(python / rust - 1)
            print_row(model, name, duration(rust), duration(python), f"{extras[-1]:.0%}")
    return max(extras) <= 0.2


def spin(_: int) -> int:
    return sum(i * i for i in range(20_000_000))


def gain_of_a_plain_loop() -> float:
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        pool.map(abs, range(100), 1)
        return 2 * seconds(partial(pool.map, spin, [0])) / seconds(partial(pool.map, spin, [0, 1], 1))


def books(prices: Path, count: int, days: int) -> bool:
    returns, rng = tr.read_prices(prices).returns(), np.random.default_rng(1)
    size = min(NAMES_IN_A_BOOK, len(returns.names))
    held = {
        number: dict(zip(rng.choice(returns.names, size, replace=False), rng.dirichlet(np.ones(size)), strict=True))
        for number in range(count)
    }
    print(f"\n{count} books of {size} among {len(returns.names)} series, over the last {days} days\n")
    print_header("One-core workers", "Ray's start", "Job", "Parts", "Their bytes", "Failed books")
    times, results = [], []
    for cpus in (1, 2):
        start = time.perf_counter()
        with connected(None, cpus), tempfile.TemporaryDirectory() as folder:
            ready = time.perf_counter()
            results.append(tailrisk.ray.backtest_books(returns, held, folder=folder, last=days))
            times.append(time.perf_counter() - ready)
            sizes = [part.stat().st_size for part in Path(folder).iterdir()]
            figures = duration(ready - start), duration(times[-1]), len(sizes), f"{sum(sizes) / 1e6:.3g} MB"
            print_row(cpus, *figures, len(results[-1].failures))
    print(
        f"\nTwo workers are {times[0] / times[1]:.2f} times as fast; a plain loop gains {gain_of_a_plain_loop():.2f}."
    )
    print(f"The returns are {len(returns._value.stored()) / 1e6:.3g} MB in the object store.")
    print(
        f"The results are the same: {results[0] == results[1]}. Books that pass: {results[1].table()['passes'].mean():.0%}."
    )
    return results[0] == results[1] and not results[1].failures and times[1] <= 300 and times[0] / times[1] >= 1.6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prices", nargs="?", type=Path, help="a wide file of prices; without it only the fit is timed")
    parser.add_argument("--books", type=int, default=1000)
    parser.add_argument("--days", type=int, default=500)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", tr.Note)
    met = [garch(), arguments.prices is None or books(arguments.prices, arguments.books, arguments.days)]
    raise SystemExit(0 if all(met) else "A figure misses its target: 20 % more than Rust, 300 s, or 1.6 times.")


if __name__ == "__main__":
    main()
