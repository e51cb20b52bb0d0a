"""The limits on pumps and drawdown that a total cost holds."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from aquabench import checks
from aquabench.checks import Area, Floats
from aquabench.evaluation import limits as kernels

# How far above zero an inequality may be at a design that counts as feasible.
TOLERANCE = 1e-6
MOST_POINTS = 1000
# A limit is active if a design comes this near it, relatively.
ACTIVE = 1e-5

Capacity = float | tuple[float, ...] | None
DrawdownLimits = tuple[tuple[float, ...], ...] | None


@dataclass(frozen=True, eq=False)
class Limits:
    """The limits as inequalities: one for each point, and then one for each finite capacity."""

    # One for each well, in l/s.
    capacities: Floats
    # Rows of (x, y, metres of drawdown).
    points: Floats

    @cached_property
    def count(self) -> int:
        return len(self.points) + int(np.isfinite(self.capacities).sum())

    def packed_with(self, total: Floats) -> Floats:
        """Return the kernels' data of a total cost with these limits."""
        return kernels.pack_limits(total, self.points, self.capacities) if self.count else total


def checked_capacity(given: ArrayLike | None, n_flows: int, total_flow: float) -> Capacity:
    """Return the capacity as one number if all wells share it, or else as a tuple.

    It is None if there is no limit.
    """
    if given is None:
        return None
    values = checks.float_array("capacity", given)
    if values.shape not in ((), (n_flows,)) or np.asarray(given).dtype == bool:
        raise ValueError(
            f"capacity must be one number, or one for each of the {n_flows} wells with the new "
            f"ones last; got {given!r:.80}"
        )
    each: list[float] = np.full(n_flows, values).tolist()
    for number, value in enumerate(each, 1):
        if value != math.inf:
            checks.positive(f"capacity of well {number}" if values.ndim else "capacity", value)
    if math.fsum(each) < total_flow * (1 - 1e-15):
        raise ValueError(
            f"capacity adds up to {math.fsum(each):.10g} l/s over the {n_flows} wells, which "
            f"cannot supply the total_flow of {total_flow:.10g} l/s"
        )
    if len(set(each)) > 1:
        return tuple(each)
    return None if each[0] == math.inf else each[0]


def checked_drawdown_limits(given: ArrayLike | None, area: Area) -> DrawdownLimits:
    rows = np.atleast_2d(checks.float_array("drawdown_limits", [] if given is None else given))
    if not rows.size:
        return None
    if rows.ndim != 2 or rows.shape[1] != 3:
        raise ValueError(f"drawdown_limits must be rows of (x, y, metres), got shape {rows.shape}")
    if len(rows) > MOST_POINTS:
        raise ValueError(f"drawdown_limits has {len(rows):,} rows; the limit is {MOST_POINTS:,}")
    for number, (x, y, metres) in enumerate(rows.tolist(), 1):
        checks.require_inside(f"drawdown_limits: point {number}", (x, y), area)
        checks.positive(f"drawdown_limits: the limit of point {number}", metres)
    return tuple(map(tuple, rows.tolist()))
