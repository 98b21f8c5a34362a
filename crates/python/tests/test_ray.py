"""Books on a real Ray cluster of two nodes on loopback."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import psutil
import pytest
import ray
from ray.cluster_utils import Cluster

import tailrisk as tr
import tailrisk.ray
from tailrisk._cluster import on_loopback

BOOKS: dict[str, Any] = {
    "all": None,
    "with a hole": {"ISK": 1, "USD": -1},
    "changing": pd.DataFrame({"USD": [1, 0], "JPY": [0, 1]}, pd.to_datetime(["2021-03-01", "2022-03-01"])),
    "not yet": pd.DataFrame({"USD": [1]}, pd.to_datetime(["2030-01-01"])),
    "typo": {"USDD": 1},
    "words": {"USD": "much"},
}
MODELS = {"ours": "recommended", "simulated": "filtered_historical(gjr(1, 1), draws=2000)"}
DESIGN: tr.Design = {"window": 1000, "refit_every": 100, "start": "2018-05-15", "both_tails": True}


class Stop(Exception):
    pass


@pytest.fixture(scope="module")
def cluster(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Any]:
    with on_loopback(str(tmp_path_factory.mktemp("ray"))):
        cluster: Any = Cluster(initialize_head=True, head_node_args={"num_cpus": 1, "include_dashboard": False})
        try:
            cluster.add_node(num_cpus=1)
            yield cluster
        finally:
            ray.shutdown()
            cluster.shutdown()


@pytest.fixture
def connection(cluster: Any) -> Iterator[None]:
    ray.init(cluster.address)
    yield
    ray.shutdown()


def kill_a_busy_worker() -> bool:
    """Of the cluster that this process started. Ray names a worker after its task."""
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            if "_run_part" in "".join(child.cmdline()):
                # Held still, it cannot finish between the last look and the kill.
                child.suspend()
                if "_run_part" in "".join(child.cmdline()):
                    child.kill()
                    return True
                child.resume()
    return False


def test_a_named_cluster_gives_the_bits_of_one_process(cluster: Any, ragged: tr.Panel) -> None:
    alone = tr.backtest_books(ragged, BOOKS, MODELS, **DESIGN)
    with pytest.warns(tr.Note, match="6 of 12 backtests failed"):
        spread = tailrisk.ray.backtest_books(ragged, BOOKS, MODELS, address=cluster.address, books_per_task=3, **DESIGN)
    assert spread == alone and spread.failures == alone.failures and spread.table().equals(alone.table())
    assert {book for book, _ in spread.failures} == {"not yet", "typo", "words"}
    assert spread["with a hole", "ours"] == tr.backtest(ragged, BOOKS["with a hole"], **DESIGN)
    assert spread["with a hole", "ours"] != spread["all", "ours"]
    assert not ray.is_initialized()


def test_a_killed_workers_part_is_run_again(connection: None, stocks: tr.Panel) -> None:
    nodes: Any = ray.nodes
    assert [node["NodeManagerAddress"] for node in nodes()] == ["127.0.0.1"] * 2
    returns, books = stocks.returns().last(900), {name: {name: 1, "XOM": -0.5} for name in stocks.names}
    model, killed = "recommended(draws=50000)", False

    def kill_one(done: int, total: int) -> None:
        nonlocal killed
        killed = killed or any(kill_a_busy_worker() for _ in range(20))

    spread = tailrisk.ray.backtest_books(returns, books, model, progress=kill_one)
    assert killed and not spread.failures and spread == tr.backtest_books(returns, books, model)


def test_a_stopped_job_resumes(connection: None, returns: tr.Panel, tmp_path: Path) -> None:
    def stop(done: int, total: int) -> None:
        if done == 5:
            raise Stop

    books = {"a": {"KO": 1}, "b": {"JPM": 1}}
    with pytest.raises(Stop):
        tailrisk.ray.backtest_books(returns, books, folder=tmp_path, progress=stop)
    damaged, *sound = sorted(tmp_path.iterdir())
    damaged.write_bytes(damaged.read_bytes()[:-100])
    written = [part.stat().st_mtime_ns for part in sound]

    assert tailrisk.ray.backtest_books(returns, books, folder=tmp_path) == tr.backtest_books(returns, books)
    assert len(sound) == 4 and [part.stat().st_mtime_ns for part in sound] == written

    books["b"] = {"XOM": 1}
    assert tailrisk.ray.backtest_books(returns, books, folder=tmp_path) == tr.backtest_books(returns, books)


def test_a_part_that_cannot_run_fails_its_books(
    connection: None, returns: tr.Panel, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr("tailrisk._native.__version__", "0.0.0")
    runs = tailrisk.ray.backtest_books(returns, {"a": None}, folder=tmp_path, last=20)
    assert "the driver has 0.0.0" in runs.failures["a", "recommended"] and not any(tmp_path.iterdir())
