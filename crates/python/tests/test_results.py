"""Every result pickles, prints and shows itself; long work can be watched, stopped, and run beside other threads."""

import html
import multiprocessing
import os
import pickle
import signal
import threading
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
from conftest import DATA

import tailrisk as tr

SLOW = "copula_garch(gjr(1, 1), gpd_tails(0.1), student_t, draws=1000000)"


@pytest.fixture(scope="module")
def results(returns: tr.Panel, stocks: tr.Panel) -> list[Any]:
    fit, run, losses = tr.fit(returns), tr.backtest(returns), -returns.table()["JPM"]
    book = tr.Book({"AAPL": 100, "KO": -50}, stocks)
    risk = book.risk(fit, horizon=5)
    return [
        *(returns, fit, fit.forecast([1, 2, 3, 4], horizon=3), run, fit.forecast().report(backtest=run), run.figure()),
        *(book, risk, risk.shock({"AAPL": -0.1}), tr.compare(returns, models=["historical", "recommended"], last=200)),
        tr.backtest_books(returns, {"a": {"KO": 1}, "b": {"no": 1}}, last=100),
        *(
            tr.fit_garch(losses),
            tr.select_garch(losses, ["garch(1, 1)", "gjr(1, 1)"]),
            tr.fit_multivariate_garch(returns),
        ),
        *(tr.fit_gpd(losses), tr.fit_gev(losses, block=21), tr.hill(losses, 50)),
        *(tr.fit_copula(returns, "vine"), tr.select_copula(returns, ["gumbel", "gaussian"])),
        *(tr.Note("odd", "gap", "KO"), tr.ConvergenceError("no"), tr.TailriskError("bad")),
    ]


def test_every_class_pickles(results: list[Any]) -> None:
    classes = {name for name in tr.__all__ if isinstance(getattr(tr, name), type)} - {"Design"}
    assert {type(result).__name__ for result in results} == classes
    for result in results:
        loaded = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
        assert type(loaded) is type(result) and str(loaded) == str(result)
        if hasattr(result, "table"):
            assert loaded.table().equals(result.table())
        if hasattr(result, "_repr_html_"):
            assert loaded._repr_html_() == result._repr_html_()


def test_the_pickles_of_a_release_load() -> None:
    loaded = pickle.loads((Path(__file__).parent / "stored" / "0.2.0.pickle").read_bytes())
    for name, result in loaded.items():
        assert type(result) is getattr(tr, name) and str(result)
        assert not hasattr(result, "table") or len(result.table())
    assert loaded["GarchFit"].log_likelihood == pytest.approx(776.483746)
    # These are computed again, and a later release may draw otherwise.
    assert loaded["BookRisk"].expected_shortfall(0.975) == pytest.approx(1411, rel=0.05)
    assert loaded["Forecast"].expected_shortfall(0.975) == pytest.approx(0.218, rel=0.05)


def test_a_pickle_is_versioned(returns: tr.Panel) -> None:
    pickled = pickle.dumps(tr.fit(returns))
    current = b'"tailrisk.recommended_fit","format_version":'
    place = pickled.index(current) + len(current)
    with pytest.raises(tr.TailriskError, match="newer than this release"):
        pickle.loads(pickled[:place] + b"9" + pickled[place + 1 :])


def test_a_loaded_fit_catches_up_as_the_first_would(returns: tr.Panel) -> None:
    old = tr.fit(returns.between(end="2022-06-30"))
    new = pickle.loads(pickle.dumps(old)).update(returns.table())
    assert (str(old.last_day), str(new.last_day)) == ("2022-06-30", "2022-12-28")
    assert new.forecast().table().equals(old.update(returns).forecast().table())


def test_a_notebook_gets_the_printout_and_the_figure(results: list[Any]) -> None:
    drawn = [result for result in results if hasattr(result, "figure") and not isinstance(result, tr.Panel)]
    assert len(drawn) >= 9
    for result in drawn:
        shown = result._repr_html_()
        assert html.escape(str(result)) in shown and "<img" in shown and "<svg" in result.figure()._repr_svg_()
    assert "<table" in results[0]._repr_html_()


def test_names_stay_text(returns: tr.Panel) -> None:
    marked = returns.table().rename(columns={"KO": "<script>"})
    fit = tr.fit(marked)
    runs = tr.backtest_books(marked, {"<script>": None}, last=20)
    for result in (tr.Panel(marked), fit, fit.forecast(), fit.forecast().report(), runs):
        assert "<script>" not in result._repr_html_() and "script" in result._repr_html_()


def test_reports(results: list[Any], tmp_path: Path) -> None:
    for result in (result for result in results if hasattr(result, "report")):
        report = result.report(title="For the committee")
        report.save(tmp_path / "risk.html")
        report.save(tmp_path / "risk.xlsx")
        page = (tmp_path / "risk.html").read_text()
        assert "For the committee" in page and "recommended" in page
        assert "xl/workbook.xml" in zipfile.ZipFile(tmp_path / "risk.xlsx").namelist()


def test_forecasts_made_elsewhere_get_the_same_verdict(returns: tr.Panel) -> None:
    run = tr.backtest(returns, model="parametric(normal)", levels=[0.99])
    again = tr.backtest_forecasts(run.table(), "loss", {0.99: "VaR 99%"}, {0.99: "ES 99%"})
    assert not run.passes and again.verdict.splitlines()[3] == run.verdict.splitlines()[3]


def test_progress(returns: tr.Panel, capsys: pytest.CaptureFixture[str]) -> None:
    calls: list[tuple[int, int]] = []
    models = ["historical", "recommended"]
    tr.backtest_books(returns, {"all": None}, models, progress=lambda done, total: calls.append((done, total)))
    assert calls == sorted(calls) and calls[-1] == (1500, 1500)
    tr.backtest(returns, progress=True)
    assert "750/750" in capsys.readouterr().err


@pytest.fixture
def keyboard() -> Iterator[None]:
    """A process that a shell starts in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("keyboard")
def test_ctrl_c_stops_a_backtest_and_its_threads(stocks: tr.Panel) -> None:
    # The timer's thread can only run if the backtest has let go of the GIL.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        tr.backtest(stocks.returns(), model=SLOW.replace("1000000", "100000"), refit_every=1)
    for _ in range(100):
        before = time.process_time()
        time.sleep(0.2)
        if time.process_time() - before < 0.01:
            return
    pytest.fail("the work goes on")


@pytest.mark.usefixtures("keyboard")
def test_ctrl_c_leaves_work_that_cannot_be_cancelled(returns: tr.Panel) -> None:
    fit, ended = tr.fit(returns, SLOW), False
    threading.Timer(0.01, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        ended = bool(fit.forecast(horizon=5))
    assert not ended and tr.fit_garch(returns["KO"]).aic < 0


def verdict_on(name: str) -> str:
    return tr.backtest(tr.read_prices(DATA / name).returns(), last=300).verdict


def test_a_fork_has_threads_of_its_own() -> None:
    ours = verdict_on("eu_indices.csv")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(verdict_on, ["eu_indices.csv"]).get(60) == ours
