"""Thousands of books on a Ray cluster. It needs the extra ``tailrisk[ray]``, and the same tailrisk on every node."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Unpack

try:
    import ray
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("tailrisk.ray needs Ray, which the extra `tailrisk[ray]` installs", name="ray") from error

from . import _input, _native
from ._backtest import Design, Models
from ._books import Backtests, Books, Job
from ._cluster import connected
from ._input import Data
from ._native import TailriskError
from ._parts import Parts, digest
from ._progress import Listener, Progress, listening

if TYPE_CHECKING:
    from ._native import _Books

__all__ = ["backtest_books"]

# Enough tasks wait to keep every core busy, and few enough that the driver holds few unmerged parts.
_TASKS_A_CPU = 3


def backtest_books(
    returns: Data,
    books: Books,
    models: Models = "recommended",
    *,
    address: str | None = None,
    cpus: int | None = None,
    folder: str | os.PathLike[str] | None = None,
    books_per_task: int = 1000,
    progress: Progress = False,
    **design: Unpack[Design],
) -> Backtests:
    """As `tailrisk.backtest_books`, bit for bit, with a one-core task for each model, group of books and period.

    It uses Ray's present connection, or else the cluster at ``address``, or else a local one of ``cpus`` cores that
    it starts and stops. The books of a task share its fits. The task of a worker that dies is run again, up to three times.

    Each finished part is saved in ``folder``, and a later call takes from there the parts whose inputs are the same.
    ``progress`` counts parts.

    >>> import tailrisk.ray
    >>> books = {"growth": {"AAPL": 1.0}, "value": {"KO": 0.5, "XOM": 0.5}}
    >>> runs = tailrisk.ray.backtest_books(returns, books, cpus=2, folder=folder / "parts", last=100)
    >>> runs == tr.backtest_books(returns, books, last=100)
    True
    """
    for name, value in (("books_per_task", books_per_task), ("cpus", cpus)):
        if value is not None and _input.count(name, value) == 0:
            raise TailriskError(f"{name} is 0, but must be at least 1")
    job, parts = Job(returns, books, models, design), Parts(folder)
    with connected(address, cpus), listening(progress, "part") as listener:
        _Driver(job, parts, books_per_task, listener).run()
    return job.result()


def _run_part(version: str, rolling: str, model: str, returns: str, books: _Books, rows: tuple[int, int]) -> bytes:
    if version != _native.__version__:
        raise RuntimeError(f"this node has tailrisk {_native.__version__}, and the driver has {version}")
    return _native.backtest_part(rolling, model, _native.load(returns), books, rows)


_task = ray.remote(num_cpus=1, max_retries=3)(_run_part)


@dataclass
class _Group:
    """Books under one model, and their parts so far by period."""

    books: list[Hashable]
    model: str
    parts: dict[tuple[int, int], bytes | Exception] = field(default_factory=dict)


class _Driver:
    """Hands out the parts that are not saved, and merges a group once it has all of its own."""

    def __init__(self, job: Job, saved: Parts, books_per_task: int, listener: Listener | None) -> None:
        self.job, self.saved, self.listener = job, saved, listener
        self.periods = _native.periods(job.rolling, job.returns)
        self.batches = [job.books[i : i + books_per_task] for i in range(0, len(job.books), books_per_task)]
        self.done, self.total = 0, len(self.periods) * len(self.batches) * len(job.models)
        self.running: dict[Any, tuple[_Group, tuple[int, int], str]] = {}

    def run(self) -> None:
        try:
            for _ in self.submit():
                while len(self.running) >= _TASKS_A_CPU * max(1, ray.cluster_resources().get("CPU", 1)):
                    self.collect()
            while self.running:
                self.collect()
        finally:
            for task in self.running:
                ray.cancel(task)

    def submit(self) -> Iterator[None]:
        """Pauses after each task."""
        job, version, returns = self.job, _native.__version__, self.job.returns.stored()
        shared_returns, of_job = ray.put(returns), digest(version, job.rolling, returns)
        # The longest go first, so that the workers finish together.
        periods = sorted(self.periods, key=lambda rows: rows[0] - rows[1])
        for books in self.batches:
            weights = job.weights(books)
            shared_weights, of_books = ray.put(weights), digest(of_job, weights)
            for model, text in job.models.items():
                group = _Group(books, model)
                for rows in periods:
                    name = digest(of_books, text, rows)
                    if (part := self.saved.load(name)) is not None:
                        self.take(group, rows, part)
                        continue
                    task = _task.remote(version, job.rolling, text, shared_returns, shared_weights, rows)
                    self.running[task] = group, rows, name
                    yield

    def collect(self) -> None:
        (task,), _ = ray.wait(list(self.running))
        group, rows, name = self.running.pop(task)
        try:
            part = ray.get(task)
        except ray.exceptions.RayError as error:
            # It is not saved, so a later call tries it again.
            reason = str(getattr(error, "cause", error))
            self.take(group, rows, RuntimeError(f"Ray could not run rows {rows[0] + 1} to {rows[1]}: {reason}"))
        else:
            self.saved.save(name, part)
            self.take(group, rows, part)

    def take(self, group: _Group, rows: tuple[int, int], part: bytes | Exception) -> None:
        group.parts[rows] = part
        if len(group.parts) == len(self.periods):
            parts = [group.parts.pop(period) for period in self.periods]
            lost = [it for it in parts if isinstance(it, Exception)]
            runs = lost[:1] * len(group.books) or _native.merge_parts([it for it in parts if isinstance(it, bytes)])
            self.job.record(group.books, group.model, runs)
        self.done += 1
        if self.listener:
            self.listener(self.done, self.total)
