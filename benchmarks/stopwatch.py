"""Timing, and comparing answers."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import environment  # noqa: F401  (makes the checkout importable as geodesic_tools)
import numpy as np


def race(*runners: Callable[[], Any], rounds: int = 5) -> tuple[list[float], list[Any]]:
    """Run each in turn, several times. Returns the best time and the last answer of each."""
    times, answers = [np.inf] * len(runners), [None] * len(runners)
    for _ in range(rounds):
        for i, runner in enumerate(runners):
            answers[i] = None
            start = time.perf_counter()
            answers[i] = runner()
            times[i] = min(times[i], time.perf_counter() - start)
    return times, answers


def agree(ours: Any, theirs: Any, atol: float = 0, rtol: float = 0) -> None:
    """Stop if two answers differ: a fast wrong one counts for nothing."""
    np.testing.assert_allclose(ours, theirs, atol=atol, rtol=rtol)


def report(work: str, ours: float, peer: float, remark: str = "") -> None:
    """Print two times and their ratio."""
    print(
        f"  {work:<46}{ours * 1e3:9.1f} ms, peer {peer * 1e3:9.1f} ms {peer / ours:6.2f}×  {remark}"
    )


def growth(one: float, ten: float) -> str:
    """Describe the seconds of some work, and of ten times as much."""
    return f"{one:.2f} s, then {ten:.1f} s: {ten / one:.1f} times"


def peak_megabytes() -> float:
    """Return the most memory that this process has held."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024
