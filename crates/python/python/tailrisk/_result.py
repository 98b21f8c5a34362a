"""What all results share: printing, notes, tables and figures."""

from __future__ import annotations

import base64
import html
import inspect
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from ._native import TailriskError, Value

if TYPE_CHECKING:
    from ._native import _Columns

LEVELS = (0.95, 0.975, 0.99)


class Note(UserWarning):
    """Something that a user of a result should know: a gap, a stale price, a parameter on its bound.

    A call issues the chief notes as warnings, and its result keeps all of them in ``notes``.
    ``warnings.simplefilter("ignore", tailrisk.Note)`` silences them.

    >>> notes = tr.fit(tr.read_prices("euro_rates.csv").returns()).notes
    >>> any(note.kind == "gap" and note.series == "ISK" for note in notes)
    True
    """

    def __init__(self, message: str, kind: str = "data", series: str | None = None) -> None:
        super().__init__(message)
        self.kind = kind
        self.series = series


def warn(notes: Iterable[tuple[str, str, str | None]]) -> None:
    """Issues each note at the line of the user's call."""
    for note in notes:
        caller, depth = inspect.currentframe(), 1
        while caller and caller.f_globals.get("__package__") == __package__:
            caller, depth = caller.f_back, depth + 1
        warnings.warn(Note(*note), stacklevel=depth)


def frame(columns: _Columns, labels: int = 1) -> pd.DataFrame:
    """A Rust table, with its first columns as the index."""
    values = [
        np.frombuffer(cells) if isinstance(cells, bytearray) else np.array(cells, "datetime64[s]") if dated else cells
        for _, dated, cells in columns
    ]
    titles = [title or "remark" for title, _, _ in columns]
    # By number, since a series may be called "date" too.
    table = pd.DataFrame(dict(enumerate(values)))
    table = table.set_index(list(range(labels))).rename_axis(titles[:labels]) if labels else table
    return table.set_axis(titles[labels:], axis="columns")


def labelled(pairs: list[tuple[str, float]], name: str) -> pd.Series[float]:
    return pd.Series([value for _, value in pairs], [label for label, _ in pairs], dtype=float, name=name)


class Figure:
    """A drawing. A notebook shows it, and ``svg`` is its text.

    >>> tr.fit(returns).forecast().figure().save(folder / "loss.svg")
    """

    def __init__(self, svg: str) -> None:
        self.svg = svg

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the SVG file."""
        Path(path).write_text(self.svg, encoding="utf-8")

    def __repr__(self) -> str:
        return "A figure, to save as .svg"

    def _repr_svg_(self) -> str:
        return self.svg


class Result:
    """An immutable Rust object, which prints as it does there."""

    _value: Value

    @classmethod
    def _of(cls, value: Value, **context: object) -> Self:
        result = cls.__new__(cls)
        vars(result).update(context, _value=value)
        return result

    def _warned(self) -> Self:
        warn(self._value.notes(True))
        return self

    @property
    def notes(self) -> list[Note]:
        """Every note on this result."""
        return [Note(*note) for note in self._value.notes(False)]

    def __repr__(self) -> str:
        return self._value.text()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>{self._illustration()}"

    def _illustration(self) -> str:
        try:
            svg = self.figure().svg if hasattr(self, "figure") else ""
        except TailriskError:  # as when a model gives VaR and ES, and no distribution
            return ""
        return svg and f'<img alt="Figure" src="data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}">'


class Measures(Result):
    """A loss, of which VaR and ES can be asked."""

    def value_at_risk(self, level: float) -> float:
        """The loss that is exceeded with probability ``1 - level``."""
        return self._value.value_at_risk(level)

    def expected_shortfall(self, level: float) -> float:
        """The mean loss beyond the VaR."""
        return self._value.expected_shortfall(level)
