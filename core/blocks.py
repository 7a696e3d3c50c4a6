"""Array work in cache-sized blocks, with a chance to cancel and to show progress between them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

from .arrays import Column, Indexes, Real

BLOCK_ROWS = 8192

_is_canceled: ContextVar[Callable[[], bool]] = ContextVar("is_canceled", default=bool)
_report: ContextVar[Callable[[float], None]] = ContextVar("report", default=lambda _: None)


class CanceledError(Exception):
    """The caller asked for the work to stop."""


@contextmanager
def cancelable(is_canceled: Callable[[], bool]) -> Iterator[None]:
    """Make this thread's work raise ``CanceledError`` once ``is_canceled()``."""
    token = _is_canceled.set(is_canceled)
    try:
        yield
    finally:
        _is_canceled.reset(token)


def checkpoint() -> None:
    """Stop here if the work was canceled."""
    if _is_canceled.get()():
        raise CanceledError


@contextmanager
def tracking(report: Callable[[float], None]) -> Iterator[None]:
    """Pass on this thread's calls of ``advance``."""
    token = _report.set(report)
    try:
        yield
    finally:
        _report.reset(token)


def advance(share: float) -> None:
    """Say how much of the work in hand is done, from 0 to 1, and give a chance to cancel."""
    checkpoint()
    _report.get()(share)


def stage(start: float, end: float) -> AbstractContextManager[None]:
    """Count the work inside as the part of the work in hand between two shares."""
    report = _report.get()
    return tracking(lambda share: report(start + share * (end - start)))


def blocks(count: int, size: int = BLOCK_ROWS) -> Iterator[slice]:
    """Cover ``count`` rows with slices."""
    for start in range(0, count, size):
        checkpoint()
        yield slice(start, min(start + size, count))


def blockwise(formula: Callable[..., Sequence[Real]], *columns: Column) -> list[Column]:
    """Apply a formula to flat columns of one length, and return its result columns.

    NaN passes through without NumPy's warnings.
    """
    count = len(columns[0])
    with np.errstate(all="ignore"):
        if count <= BLOCK_ROWS:
            return list(formula(*columns))
        results: list[Column] = []
        for rows in blocks(count):
            parts = formula(*(column[rows] for column in columns))
            if not results:
                # One large allocation gets huge pages, which are far quicker to fill.
                floats = iter(np.empty((sum(part.dtype == float for part in parts), count)))
                results = [
                    next(floats) if p.dtype == float else np.empty(count, p.dtype) for p in parts
                ]
            for result, part in zip(results, parts):
                result[rows] = part
        return results


class Members(NamedTuple):
    """For each member of some groups: which group it is in, and its place there from 0."""

    group: Indexes
    rank: Indexes


def enumerate_groups(counts: Indexes) -> Members:
    """List the members of groups of the given sizes."""
    checkpoint()
    groups = np.repeat(np.arange(len(counts), dtype=np.intp), counts)
    starts = np.cumsum(counts, dtype=np.intp) - counts
    return Members(groups, np.arange(len(groups)) - np.repeat(starts, counts))
