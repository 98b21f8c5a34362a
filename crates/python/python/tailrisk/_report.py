"""The page for those who decide."""

from __future__ import annotations

import html
import os
from typing import Any

from . import _native
from ._native import Value


class Report:
    """A self-contained HTML page, or an Excel workbook of its tables. A result's ``report()`` makes one.

    >>> report = tr.fit(returns).forecast().report(backtest=tr.backtest(returns), title="The equity book")
    >>> report.save(folder / "risk.html")
    >>> report.save(folder / "risk.xlsx")
    """

    _value: Value

    def to_html(self) -> str:
        """The whole page."""
        return _native.report_html(self._value)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the page to a path that ends in .html, or the workbook to one that ends in .xlsx."""
        _native.save_report(self._value, path)

    def __repr__(self) -> str:
        return self._value.text()

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook.
        return (
            f'<iframe sandbox title="Report" width="100%" height="700" srcdoc="{html.escape(self.to_html())}"></iframe>'
        )


def report_of(result: Value, **contents: Any) -> Report:
    empty: dict[str, Any] = {key: [] for key in ("models", "levels", "facts", "stresses", "tags")}
    report = Report()
    report._value = _native.made(
        _native.report, (result, empty | dict.fromkeys(("title", "unit", "backtest")) | contents)
    )
    return report


def source(model: str | None) -> list[tuple[str, str]]:
    """A model as a report records it."""
    return [] if model is None else [(_native.model_name(model), model)]
