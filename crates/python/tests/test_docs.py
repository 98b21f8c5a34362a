"""The examples in the docstrings and in the manual run."""

import doctest
import importlib
import inspect
import pickle
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import DATA, ROOT

import tailrisk as tr
import tailrisk.ray

BLOCKS = re.findall(r"```(python|text)\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL)
PUBLIC = {name: getattr(tr, name) for name in tr.__all__ if name != "__version__" and not name.endswith("Error")}
PUBLIC |= {"tailrisk": tr, "ray.backtest_books": tailrisk.ray.backtest_books}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring(name: str, returns: tr.Panel, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(DATA)
    names = {"tr": tr, "np": np, "pd": pd, "pickle": pickle, "returns": returns, "folder": tmp_path}
    test = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, None)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(test)
    assert outcome.attempted and not outcome.failed


def test_no_example_is_missed() -> None:
    modules = [it.name for it in pkgutil.iter_modules(tr.__path__, "tailrisk.") if it.name != "tailrisk._native"]
    written = sum(inspect.getsource(importlib.import_module(name)).count(">>> ") for name in ["tailrisk", *modules])
    assert written == sum(it.__doc__.count(">>> ") for it in PUBLIC.values())


def test_the_manuals_program_prints_what_it_shows(tmp_path: Path) -> None:
    (_, program), (_, shown) = BLOCKS[:2]
    (tmp_path / "risk.py").write_text(program)
    command: list[str | Path] = [sys.executable, "risk.py", DATA / "us_stocks.csv"]
    printed = subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True).stdout
    # Another processor may round the last digit otherwise.
    assert re.sub(r"(0\.\d{3})\d+", r"\1", printed) == re.sub(r"(0\.\d{3})\d+", r"\1", shown)


def test_the_manuals_other_programs_run(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    names: dict[str, object] = {"tr": tr, "prices": tr.read_prices(DATA / "us_stocks.csv")}
    programs = [code for language, code in BLOCKS[1:] if language == "python"]
    for program in programs:
        exec(program, names)  # noqa: S102
    assert len(programs) >= 2 and (tmp_path / "risk.html").exists() and any((tmp_path / "parts").iterdir())
