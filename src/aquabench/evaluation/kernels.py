"""The record of one objective's kernels, and the plain ways of calling them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from aquabench.checks import Floats

# Returns a kernel, which it compiles on the first call.
Loader = Callable[[], Callable[..., Any]]


@dataclass(frozen=True)
class Kernels:
    """The compiled functions that evaluate one objective.

    `data` is an instance as one array. NaN means that a kernel cannot take the point.
    """

    # (x, data) returns the value. With two objectives, (x, data, pair) fills them in.
    value: Loader
    # (x, data, slope) fills in the gradient, and returns a number: minus infinity at a kink.
    slope: Loader
    # (points, data, values) fills in the values. Without it, `value` takes each point in turn.
    values: Loader | None = None
    # Where that saves time: (x, data) returns the value and then all constraints, or None.
    value_and_constraints: Loader | None = None
    # The same from a disguise's variables. Without them, a disguise reveals each point first.
    disguised_value: Loader | None = None
    disguised_value_and_constraints: Loader | None = None
    # The shape of one design's value.
    shape: tuple[int, ...] = ()

    def of_rows(self, rows: Floats, data: Floats) -> Floats:
        """Return the values of rows of points."""
        if self.values is None:
            return np.array([self.value()(x, data) for x in rows])
        values = np.empty((len(rows), *self.shape))
        self.values()(rows, data, values)
        return values

    def of_point(self, x: Floats, data: Floats) -> Any:
        """Return the value of one point, which must be an array of floats."""
        pair = np.empty(self.shape)
        first = self.value()(x, data, pair) if self.shape else self.value()(x, data)
        if first != first:  # the instance is too large for the stack
            return self.of_rows(x[np.newaxis], data)[0]
        return pair if self.shape else first
