"""How work on a batch of features says which of them it cannot do."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

from .elementary import Array
from .text import tr

MAX_VERTICES = 10_000_000
"""The most vertices that one feature may be given."""
_BATCH_VERTICES = 500_000

Result = TypeVar("Result")
# Whether the work in hand is a batch that ``salvage`` could try again in smaller pieces.
_divisible: ContextVar[bool] = ContextVar("divisible", default=False)


class RejectedError(ValueError):
    """Some features of a batch cannot be processed; the others may be tried again."""

    def __init__(self, causes: dict[int, str]) -> None:
        """Take the cause, with its remedy, for each feature's index in the batch."""
        super().__init__(next(iter(causes.values())))
        self.causes = causes


class _OversizedError(Exception):
    """The batch would grow too large to hold, and must be tried in smaller ones."""

    def __init__(self, excess: float) -> None:
        """Take how many times too large it is."""
        super().__init__()
        self.pieces = math.ceil(excess) + 1


def salvage(
    work: Callable[[Array], Result], indexes: Array, report: Callable[[int, str], None]
) -> Iterator[tuple[Array, Result]]:
    """Do work on as many items as it accepts, and report the others with their causes.

    Yields, in order, each group of indexes that succeeded and its result.
    """
    while len(indexes):
        try:
            result = _attempt(work, indexes)
        except RejectedError as error:
            for position, cause in error.causes.items():
                report(int(indexes[position]), cause)
            indexes = np.delete(indexes, list(error.causes))
        except _OversizedError as error:
            for piece in np.array_split(indexes, min(error.pieces, len(indexes))):
                yield from salvage(work, piece, report)
            return
        else:
            yield indexes, result
            return


def _attempt(work: Callable[[Array], Result], indexes: Array) -> Result:
    token = _divisible.set(len(indexes) > 1)
    try:
        return work(indexes)
    finally:
        _divisible.reset(token)


@contextmanager
def blaming(owners: Array) -> Iterator[None]:
    """While working on the parts of features, turn a part's rejection into its feature's."""
    try:
        yield
    except RejectedError as error:
        raise RejectedError({int(owners[i]): cause for i, cause in error.causes.items()}) from error


def reject(owners: Array, cause: str | Callable[[int], str]) -> None:
    """Reject the listed features, if any. A callable gets the position in the list."""
    if len(owners):
        unique, first = np.unique(owners, return_index=True)
        raise RejectedError(
            {
                owner: cause if isinstance(cause, str) else cause(position)
                for owner, position in zip(unique.tolist(), first.tolist())
            }
        )


def check_size(owners: Array, vertices: Array, parameter: str) -> None:
    """Refuse planned vertex counts that are too large, before memory is spent on them."""
    totals = np.bincount(owners, vertices)
    too_many = np.flatnonzero(~(totals <= MAX_VERTICES))
    reject(
        too_many,
        lambda i: tr(
            "it would need {count:,.0f} vertices, and the limit for one feature is {limit:,} "
            "(10 million). Increase {parameter}."
        ).format(count=totals[too_many[i]], limit=MAX_VERTICES, parameter=parameter),
    )
    if totals.sum() > _BATCH_VERTICES and _divisible.get():
        raise _OversizedError(totals.sum() / _BATCH_VERTICES)
