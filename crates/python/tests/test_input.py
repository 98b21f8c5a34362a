"""Frames and arrays go in with their names, dates and gaps, and bad input is refused in plain words."""

import datetime
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pytest
from conftest import DATA

import tailrisk as tr

DAYS = [datetime.date(2024, 1, day) for day in (2, 3, 4)]
COLUMNS: dict[str, Any] = {"A": [1.0, 2.0, 3.0], "B": [4, None, 6]}
INDEX = pd.DatetimeIndex(DAYS)


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame(COLUMNS, INDEX),
        pd.DataFrame(COLUMNS, INDEX).convert_dtypes(),
        pd.DataFrame(COLUMNS, INDEX.tz_localize("Asia/Tokyo")),
        pd.DataFrame(COLUMNS, INDEX.to_period("D")),
        pd.DataFrame(COLUMNS, pd.Index(DAYS)),
        pd.DataFrame({**COLUMNS, "when": INDEX}),
        pd.DataFrame({"when": [str(day) for day in DAYS], **COLUMNS}),
        pl.DataFrame({"when": DAYS, **COLUMNS}),
        pl.DataFrame({"when": DAYS, **COLUMNS}).lazy(),
        pl.DataFrame({"when": DAYS, **COLUMNS})
        .cast({"when": pl.Datetime})
        .with_columns(pl.col("when").dt.replace_time_zone("Asia/Tokyo")),
        {"when": DAYS, **COLUMNS},
    ],
)
def test_a_frame_keeps_its_names_dates_and_gaps(data: Any) -> None:
    table = tr.Panel(data).table()
    assert table.columns.tolist() == ["A", "B"] and table.index.tolist() == INDEX.tolist()
    np.testing.assert_array_equal(table, [[1, 4], [2, np.nan], [3, 6]])


def test_arrays_in_any_layout(returns: tr.Panel) -> None:
    values = returns.table().to_numpy()
    wanted = tr.fit(returns, "historical").forecast().value_at_risk(0.99)
    for data in (np.ascontiguousarray(values), np.asfortranarray(values), values.astype(">f8"), values.tolist()):
        assert tr.fit(data, "historical").forecast().value_at_risk(0.99) == wanted
    masked = tr.Panel(np.ma.masked_equal([[1, 2], [3, 4]], 3))
    assert masked.names == ["x1", "x2"] and masked.table().isna().sum().tolist() == [1, 0]


def test_a_column_may_be_called_date() -> None:
    assert tr.Panel(pd.DataFrame({"date": [1, 2, 3]}, INDEX)).table()["date"].tolist() == [1, 2, 3]


def test_weights_go_by_name_or_by_place(returns: tr.Panel) -> None:
    fit, by_name = tr.fit(returns), {"XOM": -1, "AAPL": 2}
    books = [by_name, pd.Series(by_name), [2, 0, 0, -1], np.array([2, 0, 0, -1]), pl.Series([2, 0, 0, -1])]
    assert len({fit.forecast(book).expected_shortfall(0.975) for book in books}) == 1
    assert fit.forecast(by_name, exact=True).value_at_risk(0.99) != fit.forecast(by_name).value_at_risk(0.99)


def test_a_book_that_changes(returns: tr.Panel) -> None:
    weights = pd.DataFrame({"AAPL": [1, None], "KO": [None, -2]}, pd.to_datetime(["2021-01-04", "2022-01-03"]))
    losses, days = tr.backtest(returns, weights, "historical").table()["loss"], returns.table()
    np.testing.assert_array_equal(losses, [*-days["AAPL"].loc["2021"], *2 * days["KO"].loc["2022"]])


def test_garch_labels_its_series_across_gaps(returns: tr.Panel) -> None:
    days = returns.table()["KO"].copy()
    days.iloc[[0, 1, 700]] = np.nan
    fit = tr.fit_garch(days)
    assert fit.volatility.index.equals(days.dropna().index)
    mean = fit.parameters["mu"]
    np.testing.assert_allclose((fit.standardized_residuals * fit.volatility + mean)[:600], days[2:602], atol=1e-12)
    for same in (days.to_numpy(), days.tolist(), pl.Series(days.to_numpy()), tr.Panel(days)):
        assert tr.fit_garch(same).log_likelihood == fit.log_likelihood


def test_garch_reads_the_columns_beside_its_series(returns: tr.Panel) -> None:
    table = returns.table().assign(fear=returns.table()["JPM"] ** 2)
    fit = tr.fit_garch(table, "garch(1, 1, lagged_variance=[fear])", series="KO")
    assert fit.log_likelihood > tr.fit_garch(table["KO"]).log_likelihood and len(fit.parameters) == 5


def test_notes_are_warnings_at_the_users_line(returns: tr.Panel) -> None:
    days = returns.table()["KO"].copy()
    days.loc["2019-06-03"] = -0.4
    with pytest.warns(tr.Note, match="the return of 2019-06-03 is a move of") as caught:
        fit = tr.fit_garch(days)
    assert caught[0].filename == __file__
    assert [str(it.message) for it in caught] == [str(note) for note in fit.notes]
    with pytest.warns(tr.Note, match="'02/01/2024' is no date"):
        tr.Panel(pd.Series([1.0], ["02/01/2024"]))
    with warnings.catch_warnings(action="error"):
        tr.fit_garch(returns["AAPL"])


def test_a_forecast_keeps_the_notes_of_its_fit_without_warning_again(ragged: tr.Panel) -> None:
    with pytest.warns(tr.Note, match="ISK"):
        fit = tr.fit(ragged)
    with warnings.catch_warnings(action="error"):
        assert any(note.series == "ISK" for note in fit.forecast().notes)


BAD: dict[str, Callable[[Any], object]] = {
    "0.99": lambda returns: tr.fit(returns).forecast().value_at_risk(0.01),
    'there is no risk model "garch"; choose from aggregated': lambda returns: tr.fit(returns, "garch"),
    'there is no column "IBM"': lambda returns: tr.fit(returns).forecast({"IBM": 1}),
    'no column "IBM"': lambda returns: returns.returns({"IBM": "rate"}),
    "found 2, expected 4": lambda returns: tr.backtest(returns, [1, 1]),
    "the weights must be numbers": lambda returns: tr.backtest(returns, {"KO": "much"}),
    "NaN": lambda returns: tr.backtest(returns, {"KO": None}),
    "needs a date for each row": lambda returns: tr.backtest(returns, pd.DataFrame({"KO": [1]})),
    "window is -5": lambda returns: tr.backtest(returns, window=-5),
    "horizon is 1.5": lambda returns: tr.fit(returns).forecast(horizon=1.5),  # type: ignore[arg-type]
    "too few for a window of 1000 and the last 600": lambda returns: tr.backtest(returns, window=1000, last=600),
    '"last year" is no date': lambda returns: tr.backtest(returns, start="last year"),
    "all different": lambda returns: tr.compare(returns, models=["historical", "historical"]),
    "look like prices": lambda _: tr.fit(tr.read_prices(DATA / "us_stocks.csv")),
    "but dates must increase": lambda returns: tr.fit(returns.table()[::-1]),
    "must increase; `sort_index`": lambda returns: tr.fit_garch(returns.table()["KO"][::-1]),
    "expected one series, found the 4 columns": tr.fit_garch,
    "the column 'name' must be numbers": lambda _: tr.Panel({"name": ["a", "b"], "x": [1, 2]}),
    "found complex128": lambda _: tr.Panel(np.array([1j])),
    'column "x1", row 2': lambda _: tr.Panel([1, np.inf]),
    "have 3 dimensions": lambda _: tr.Panel(np.ones((2, 2, 2))),
    "too few": lambda _: tr.fit([]),
    "`read_prices`": lambda _: tr.fit("prices.csv"),
    "must have 4 columns": lambda returns: tr.fit_copula(returns, "gaussian").pdf([0.5, 0.5]),
    "choose from html, xlsx": lambda returns: tr.fit(returns).forecast().report().save("risk.pdf"),
    'no prices for ["IBM"]': lambda _: tr.Book({"IBM": 1}, {"KO": [1, 2]}),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_named(returns: tr.Panel, message: str) -> None:
    with pytest.raises(tr.TailriskError, match=re.escape(message)):
        BAD[message](returns)


def test_other_errors_have_pythons_own_types(returns: tr.Panel, tmp_path: Path) -> None:
    with pytest.raises(FileNotFoundError, match="none.csv"):
        tr.read_prices(tmp_path / "none.csv")
    with pytest.raises(TypeError, match="no option 'windows'"):
        tr.backtest(returns, windows=5)  # type: ignore[call-arg]
    with pytest.raises(TypeError, match='no option "sep"'):
        tr.read_prices(DATA / "sp500.csv", sep=";")


def test_files_with_options_folders_and_parquet(tmp_path: Path) -> None:
    (tmp_path / "a.csv").write_text("Datum;A\n01/02/2024;1,5\n02/02/2024;-999\n03/02/2024;2,5\n")
    pl.DataFrame({"date": [datetime.date(2024, 2, 1), datetime.date(2024, 2, 2)], "B": [7.5, 8.5]}).write_parquet(
        tmp_path / "b.parquet"
    )
    table = tr.read_prices(tmp_path, date_order="day-first", missing="-999").table()
    np.testing.assert_array_equal(table[["A", "B"]], [[1.5, 7.5], [np.nan, 8.5], [2.5, np.nan]])


def test_holdings_in_other_currencies_and_bonds() -> None:
    prices = pd.DataFrame({"BP": [4.0, 5.0], "cable": [1.3, 1.25], "zero": [0.05, 0.04]})
    holdings = pl.DataFrame(
        {"name": ["BP", "strip"], "type": ["stock", "bond"], "quantity": [100, 1], "currency": ["GBP", "USD"]}
        | {"coupon": [None, 0.0], "years": [None, 2.0]}
    )
    book = tr.Book(holdings, prices, exchange_rates={"cable": ("GBP", "USD")}, curve={2.0: "zero"})
    assert book.table()["value in USD"].tolist()[:2] == pytest.approx([625, 100 * np.exp(-0.08)])
