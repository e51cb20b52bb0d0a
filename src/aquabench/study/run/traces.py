"""The numbers that an algorithm notes about itself during a run."""

import math
import threading
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, SupportsFloat

import numpy as np

from aquabench.text import encodable

MOST_NAMES = 20
MOST_POINTS = 500
# So many of a run's restarts are noted, and keep the points on both their sides.
MOST_RESTARTS = 100
# A trace is thinned to one point in each of at most so many bins, whenever it has twice as many.
_BINS = 2000


def record(**values: SupportsFloat) -> None:
    """Note numbers at the run's current count of evaluations, for `Results.traces`.

    Call it from anywhere inside an entry, in any thread. It costs no evaluation, and outside a run
    it does nothing. A run keeps up to 20 names, and up to 500 evenly spread points of each.

    Parameters
    ----------
    **values : float
        Each name with one number, as in `record(population=len(X), F=F.mean())`.

    Returns
    -------
    None
    """
    if _current:
        _current[-1].add(values)


class _Point(NamedTuple):
    evaluation: int
    value: float
    # How many of the noted restarts came before it.
    restarts: int


class Traces:
    """What one run has recorded. `count` gives its evaluations so far."""

    def __init__(self, count: Callable[[], int]) -> None:
        self._count = count
        self._lock = threading.Lock()
        self._points: dict[str, list[_Point]] = {}
        self._restarted_at: list[int] = []
        self.has_dropped_names = False

    @contextmanager
    def receiving(self) -> Iterator[None]:
        """Take in the calls of `record` meanwhile."""
        _current.append(self)
        try:
            yield
        finally:
            _current.remove(self)

    def note_a_restart(self) -> None:
        if len(self._restarted_at) < MOST_RESTARTS:
            self._restarted_at.append(self._count())

    def add(self, values: dict[str, Any]) -> None:
        numbers = {name: _as_number(name, value) for name, value in values.items()}
        with self._lock:
            evaluation = self._count()
            restarts = len(self._restarted_at)
            for name, number in numbers.items():
                if name not in self._points and len(self._points) == MOST_NAMES:
                    self.has_dropped_names = True
                    continue
                points = self._points.setdefault(name, [])
                points.append(_Point(evaluation, number, restarts))
                if len(points) == 2 * _BINS:
                    points[:] = _one_in_each_bin(points)

    def kept(self) -> dict[str, list[tuple[int, float]]]:
        """Return each name's pairs of evaluation and value, thinned for the store."""
        with self._lock:
            return {
                encodable(name): [
                    (point.evaluation, point.value) for point in _spread_evenly(points)
                ]
                for name, points in self._points.items()
            }

    @property
    def restarted_at(self) -> list[int]:
        """The evaluations after which the run started again, if it has recorded anything."""
        return list(self._restarted_at) if self._points else []


# Runs in one process take turns, so this holds several only if an entry makes a run of its own.
_current: list[Traces] = []


def _as_number(name: str, value: Any) -> float:
    if isinstance(value, float):
        return float(value)
    if getattr(value, "ndim", 0):
        raise TypeError(
            f"record needs one number for {name!r}, got an array of shape {tuple(value.shape)}; "
            "record its mean or one of its elements"
        )
    if np.ma.is_masked(value):  # whose item is 0
        return math.nan
    # NumPy would parse text, and drop the imaginary part of a complex number.
    plain = value.item() if hasattr(value, "item") else value
    if not isinstance(plain, SupportsFloat):
        raise TypeError(f"record needs a number for {name!r}, got {value!r:.60}")
    return float(plain)


def _last_of_each_count(points: list[_Point]) -> list[_Point]:
    """Return the last point of each count in each start, which is the one that charts read."""
    return list({(point.evaluation, point.restarts): point for point in points}.values())


def _edges(points: list[_Point]) -> set[int]:
    """Return the positions of the first and the last point of each start."""
    edges = {0, len(points) - 1}
    for index in range(1, len(points)):
        if points[index].restarts != points[index - 1].restarts:
            edges |= {index - 1, index}
    return edges


def _one_in_each_bin(points: list[_Point]) -> list[_Point]:
    points = _last_of_each_count(points)
    # Widths are powers of two, so the bins of a later thinning are unions of these.
    width = 1 << ((points[-1].evaluation - points[0].evaluation) // _BINS).bit_length()
    last_in_bin = {point.evaluation // width: index for index, point in enumerate(points)}
    return [points[index] for index in sorted(_edges(points).union(last_in_bin.values()))]


def _spread_evenly(points: list[_Point]) -> list[_Point]:
    if len(points) <= MOST_POINTS:
        return points
    points = _last_of_each_count(points)
    if len(points) <= MOST_POINTS:
        return points
    chosen = _edges(points)
    counts = [point.evaluation for point in points]
    steps = MOST_POINTS - len(chosen) + 1
    for step in range(1, steps):
        chosen.add(bisect_left(counts, counts[0] + (counts[-1] - counts[0]) * step / steps))
    return [points[index] for index in sorted(chosen)]
