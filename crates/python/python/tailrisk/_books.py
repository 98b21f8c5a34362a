"""Backtests of many books, which share each model's fits."""

from __future__ import annotations

import html
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import pandas as pd

from . import _input, _native
from ._backtest import Backtest, Design, Models, named_models, rolling_of
from ._input import Data, Weights
from ._native import TailriskError, Value
from ._progress import Progress, listening
from ._result import warn

if TYPE_CHECKING:
    from ._native import _Books, _Weights

# A mapping of names to weights, or a frame with a row for each book and a column for each series.
Books: TypeAlias = Mapping[Any, Weights] | pd.DataFrame
# The name of a book, and that of a model.
Key: TypeAlias = tuple[Hashable, str]


class Backtests(Mapping[Key, Backtest]):
    """The finished run of each book under each model, as ``runs[book, model]``. ``failures`` has the others' reasons.

    >>> runs = tr.backtest_books(returns, {"oil": {"XOM": 1}, "typo": {"XOMM": 1}}, last=250)
    >>> runs["oil", "recommended"].days
    250
    >>> print(runs.failures["typo", "recommended"])
    there is no column "XOMM"; the columns are ["AAPL", "JPM", "KO", "XOM"]
    """

    def __init__(self, endings: Mapping[Key, Backtest | str]) -> None:
        self._endings = dict(endings)
        self.failures: dict[Key, str] = {key: it for key, it in endings.items() if isinstance(it, str)}

    def __getitem__(self, key: Key) -> Backtest:
        if isinstance(ending := self._endings[key], str):
            raise KeyError(f"{key} failed: {ending}")
        return ending

    def __iter__(self) -> Iterator[Key]:
        return (key for key in self._endings if key not in self.failures)

    def __len__(self) -> int:
        return len(self._endings) - len(self.failures)

    def table(self) -> pd.DataFrame:
        """A row for each book and model, failed ones too: the verdict, the violations and the Basel traffic light."""
        index = pd.MultiIndex.from_tuples(self._endings, names=["book", "model"])
        return pd.DataFrame([_summary(ending) for ending in self._endings.values()], index).convert_dtypes()

    def _heading(self) -> str:
        return f"Backtests: {len(self)} finished, {len(self.failures)} failed"

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self.table().to_string(max_rows=20, max_colwidth=40)}"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self._heading())}</pre>{self.table().to_html(max_rows=20)}"


def _summary(ending: Backtest | str) -> dict[str, object]:
    if isinstance(ending, str):
        return {"passes": False, "verdict": f"not run: {ending}"}
    found = _native.verdict(ending._value)
    counts = {f"violations {level}": count for level, count in found["violations"]}
    return {
        "passes": found["passes"],
        "verdict": found["sentence"],
        "days": found["days"],
        **counts,
        "zone": found["zone"],
    }


class Job:
    """Books × models, checked, and what has become of each."""

    def __init__(self, returns: Data, books: Books, models: Models, design: Design) -> None:
        self.returns, self.models = _input.panel(returns), dict(named_models(models))
        self.rolling, self._exact = rolling_of(design, self.returns), design.get("exact", False)
        if isinstance(books, pd.DataFrame):
            if not books.index.is_unique:
                raise TailriskError(f"two books are named {books.index[books.index.duplicated()][0]!r}")
            books = dict(zip(books.index, map(dict, _input.rows_by_name(books)), strict=True))
        if not isinstance(books, Mapping) or not books:
            raise TailriskError("the books must be a mapping of names to weights, or a pandas frame, with one or more")
        self._endings: dict[Key, Backtest | str] = {(book, model): "" for book in books for model in self.models}
        self._weights: dict[Hashable, _Weights] = {}
        for book, weights in books.items():
            try:
                self._weights[book] = _input.weights(weights)
            except TailriskError as error:
                self._endings |= {(book, model): str(error) for model in self.models}
        self.books = list(self._weights)

    def weights(self, books: Iterable[Hashable]) -> _Books:
        return [self._weights[book] for book in books], self._exact

    def record(self, books: Iterable[Hashable], model: str, runs: Iterable[Value | Exception]) -> None:
        for book, run in zip(books, runs, strict=True):
            ending = str(run) if isinstance(run, Exception) else Backtest._of(run, model=self.models[model])
            self._endings[book, model] = ending

    def result(self) -> Backtests:
        runs = Backtests(self._endings)
        if runs.failures:
            key, reason = next(iter(runs.failures.items()))
            warn(
                [
                    (
                        f"{len(runs.failures)} of {len(self._endings)} backtests failed, first {key}: {reason}",
                        "model",
                        None,
                    )
                ]
            )
        return runs


def backtest_books(
    returns: Data, books: Books, models: Models = "recommended", *, progress: Progress = False, **design: Unpack[Design]
) -> Backtests:
    """Backtests each book under each model, in this process. A book that fails is reported, and the others finish.

    ``books`` maps names to weights as in `backtest`, or is a frame with a row for each book, in which an empty cell
    is not held. ``models`` are as in `compare`. `tailrisk.ray.backtest_books` gives the same result from a cluster.

    >>> books = pd.DataFrame({"AAPL": [1.0, 0.5], "KO": [None, 0.5]}, ["growth", "mixed"])
    >>> tr.backtest_books(returns, books, ["recommended", "historical"], last=500).table()["days"].tolist()
    [500, 500, 500, 500]
    """
    job = Job(returns, books, models, design)
    with listening(progress) as listener:
        for place, (model, text) in enumerate(job.models.items()):

            def over_all_models(done: int, days: int, place: int = place) -> None:
                if listener:
                    listener(place * days + done, len(job.models) * days)

            runs = _native.backtest(job.rolling, text, job.returns, job.weights(job.books), over_all_models)
            job.record(job.books, model, runs)
    return job.result()
