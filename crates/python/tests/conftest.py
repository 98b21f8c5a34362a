import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest

import tailrisk as tr

ROOT = Path(__file__).resolve().parents[3]
DATA = ROOT / "examples" / "data"
Example = Callable[..., str]


@pytest.fixture(scope="session", autouse=True)
def own_home(tmp_path_factory: pytest.TempPathFactory) -> Iterator[None]:
    """Ray keeps a token in the home folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session")
def stocks() -> tr.Panel:
    return tr.read_prices(DATA / "us_stocks.csv")


@pytest.fixture(scope="session")
def returns(stocks: tr.Panel) -> tr.Panel:
    return stocks[["AAPL", "JPM", "KO", "XOM"]].returns().last(1500)


@pytest.fixture(scope="session")
def ragged() -> tr.Panel:
    """Returns with a peg, late starts and a hole of nine years."""
    return tr.read_prices(DATA / "euro_rates.csv").returns()


@pytest.fixture
def example(tmp_path: Path) -> Example:
    """Runs a Rust example, which writes its tables to `tmp_path`. `cargo build --examples` builds them."""

    def run(name: str, *arguments: str | Path) -> str:
        command: list[str | Path] = [ROOT / "target" / "debug" / "examples" / name, *arguments, "--out", tmp_path]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    return run
