"""Data, and the timing of a peer and of the probe."""

import csv
import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Json = dict[str, Any]
T = TypeVar("T")

ROOT = Path(__file__).resolve().parents[2]
PROBE = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "probe"


def percent_returns(file: str) -> Array:
    """Log returns in percent of every price column of a file in examples/data."""
    with open(ROOT / "examples" / "data" / file, newline="") as source:
        prices = [[float(x) for name, x in row.items() if name != "date"] for row in csv.DictReader(source)]
    return 100 * np.diff(np.log(prices), axis=0)


def time_peer(call: Callable[[], T], repeat: int) -> tuple[T, float]:
    """The result and the median seconds. A first call, which may compile, is not timed."""
    result = call()
    times = []
    for _ in range(repeat):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return result, statistics.median(times)


def ask_probe(request: Json, repeat: int, threads: int = 1, avx512: bool = True) -> Json:
    """The probe's answer, with its peak memory as `megabytes` where the system tells it."""
    line = json.dumps({**request, "repeat": repeat}, default=np.ndarray.tolist)
    environment = {**os.environ, "RAYON_NUM_THREADS": str(threads)} | ({} if avx512 else {"TAILRISK_NO_AVX512": "1"})
    with subprocess.Popen([PROBE], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment) as probe:
        assert probe.stdin and probe.stdout
        print(line, file=probe.stdin, flush=True)
        answer: Json = json.loads(probe.stdout.readline())
        status = Path(f"/proc/{probe.pid}/status")
        if status.exists():
            answer["megabytes"] = int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    if "error" in answer:
        raise RuntimeError(f"{request['op']}: {answer['error']}")
    return answer


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.3g} s"
    return f"{seconds * 1e3:.3g} ms" if seconds >= 1e-3 else f"{seconds * 1e6:.3g} µs"


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*titles: str) -> None:
    print_row(*titles)
    print("|---" * len(titles) + "|")
