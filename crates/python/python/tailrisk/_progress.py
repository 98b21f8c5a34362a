"""Showing how far long work has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Listener: TypeAlias = Callable[[int, int], object]
# True for a bar, or a function of the work done and the total.
Progress: TypeAlias = bool | Listener


@contextmanager
def listening(progress: Progress, unit: str = "day") -> Iterator[Listener | None]:
    if callable(progress) or not progress:
        yield progress or None
        return
    from tqdm.auto import tqdm

    with tqdm(desc="backtest", unit=unit) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield show
