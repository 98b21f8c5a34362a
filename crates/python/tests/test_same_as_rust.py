"""The Rust examples and the same jobs in Python give the same bits and the same printouts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import DATA, Example

import tailrisk as tr


def assert_same(ours: pd.DataFrame, file: Path) -> None:
    theirs = pd.read_csv(file)
    numbers = [str(name) for name in ours.select_dtypes("number") if ours[name].notna().any()]
    assert len(numbers) > 1
    np.testing.assert_array_equal(ours[numbers].to_numpy(float), theirs[numbers].to_numpy(float))


def test_the_main_job(example: Example, tmp_path: Path, ragged: tr.Panel) -> None:
    printed = example("portfolio_var", DATA / "euro_rates.csv", "--details")
    fit, run = tr.fit(ragged.last(1000)), tr.backtest(ragged)
    assert_same(fit.forecast().table(), tmp_path / "forecast.csv")
    assert_same(run.table(), tmp_path / "backtest.csv")
    assert run.table().index[0] == pd.Timestamp(pd.read_csv(tmp_path / "backtest.csv")["date"][0])
    for result in (ragged, fit, fit.forecast(), run):
        assert str(result).split("\nNote")[0] in printed
    assert run.figure(0.99).svg == (tmp_path / "backtest_0.99.svg").read_text()


@pytest.mark.parametrize(
    "model", ["copula_garch(gjr(1, 1), gpd_tails(0.1), gumbel, draws=5000, seed=7)", "covariance_model(dcc(1, 1))"]
)
def test_any_model_by_its_text(example: Example, tmp_path: Path, model: str) -> None:
    example("portfolio_var", DATA / "eu_indices.csv", "--model", model, "--weights=2,-1,0.5,0", "--refit-every=200")
    returns, weights = tr.read_prices(DATA / "eu_indices.csv").returns(), [2, -1, 0.5, 0]
    assert_same(tr.fit(returns.last(930), model).forecast(weights).table(), tmp_path / "forecast.csv")
    assert_same(tr.backtest(returns, weights, model, window=930, refit_every=200).table(), tmp_path / "backtest.csv")


def test_a_comparison(example: Example, tmp_path: Path) -> None:
    example("compare_models", "--only=age-weighted,filtered", "--levels=0.99")
    models = {
        "historical, age-weighted": "historical(age_weighted=0.99)",
        "filtered historical": "filtered_historical(gjr(1, 1, student_t))",
    }
    ranked = tr.compare(tr.read_prices(DATA / "eu_indices.csv").returns(), models=models, window=500, levels=[0.99])
    assert_same(ranked.table(), tmp_path / "ranking_0.99.csv")


def test_holdings(example: Example, tmp_path: Path, stocks: tr.Panel) -> None:
    rates = tr.read_csv(DATA / "euro_rates.csv").table()
    stocks.table().assign(GBPUSD=rates["USD"] / rates["GBP"]).to_csv(tmp_path / "market.csv")
    printed = example("book_risk", tmp_path / "market.csv", "--horizon=10", "--shock=AAPL:-0.2")
    book = tr.Book(DATA / "holdings.csv", tr.read_prices(tmp_path / "market.csv"))
    risk = book.risk(tr.fit(book.changes().last(1000)), horizon=10)
    for by in ("position", "factor", "sector"):
        assert_same(risk.contributions(by=by).set_axis(["VaR", "ES"], axis=1), tmp_path / f"risk_by_{by}.csv")
    stresses = risk.shock({"AAPL": -0.2}), risk.replay("2008-09-12", "2008-11-20")
    for result in (book, *stresses, risk.reverse(3 * risk.value_at_risk(0.975))):
        assert str(result) in printed
    assert stresses[0].losses.sum() == pytest.approx(stresses[0].loss) and stresses[0].moves["AAPL"] == -0.2


def test_volatility(example: Example, tmp_path: Path) -> None:
    printed = example("volatility")
    returns = tr.read_prices(DATA / "sp500.csv").returns()
    ranking = tr.select_garch(returns)
    assert str(ranking).split("\nNote")[0] in printed
    assert_same(ranking.best.table(), tmp_path / "estimates.csv")
    assert_same(ranking.best.forecast(10), tmp_path / "forecast.csv")
    assert_same(ranking.best.tests(), tmp_path / "diagnostics.csv")


def test_tails(example: Example, tmp_path: Path) -> None:
    printed = example("tail_fit")
    fire = tr.fit_gpd(pd.read_csv(DATA / "danish_fire.csv")["total"], threshold=10)
    sea = tr.fit_gev(tr.read_csv(DATA / "port_pirie.csv")["sea_level"])
    assert str(fire) in printed and str(sea) in printed
    theirs = pd.read_csv(tmp_path / "gpd_intervals.csv", index_col=0)
    assert fire.interval("expected_shortfall", level=0.99).tolist() == theirs.T["ES 99%"].tolist()[:3]


def test_copulas(example: Example, tmp_path: Path) -> None:
    printed = example("dependence", "--replicates=49")
    ranking = tr.select_copula(-tr.read_prices(DATA / "eu_indices.csv")[["DAX", "CAC"]].returns().table())
    assert_same(ranking.table(), tmp_path / "families.csv")
    assert f"{ranking.best.goodness_of_fit(replicates=49)['p-value']:.4f}" in printed.split("Mises")[1].splitlines()[0]


def test_the_published_garch_benchmark() -> None:
    """Fiorentini, Calzolari and Panattoni (1996)."""
    fit = tr.fit_garch(tr.read_returns(DATA / "dem_gbp.csv"))
    np.testing.assert_allclose(fit.parameters, [-0.00619041, 0.0107613, 0.153134, 0.805974], rtol=1e-4)
