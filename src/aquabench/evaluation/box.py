"""The box of the variables, and the penalty for leaving it."""

import math

from aquabench.checks import Floats
from aquabench.evaluation.compiler import (
    helper,
)

# Every instance starts with: fixed points, new wells, the area, and the upper bound of a flow.
FIXED, NEW, XMIN, YMIN, XMAX, YMAX, MOST_FLOW, HEADER = range(8)
# A gradient's kernel returns this in place of the penalty where the function may have a kink.
AT_A_KINK = -math.inf


@helper
def clip(value: float, low: float, high: float) -> tuple[float, float]:
    """Return the nearest value inside, and the signed way out in box widths (NaN if not finite)."""
    if low <= value <= high:
        return value, 0.0
    inside = low if value < low else high
    return inside, (value - inside) / (high - low) if math.isfinite(value) else math.nan


@helper
def _bounds(index: int, n_flows: int, data: Floats) -> tuple[float, float]:
    if index < n_flows:
        return 0.0, data[MOST_FLOW]
    if (index - n_flows) % 2 == 0:
        return data[XMIN], data[XMAX]
    return data[YMIN], data[YMAX]


@helper
def enter_box(x: Floats, n_flows: int, data: Floats, inside: Floats) -> float:
    """Write the nearest point of the box to `inside`; return the penalty factor 1 + d²."""
    penalty = 1.0
    most_flow = data[MOST_FLOW]
    for i in range(n_flows):
        inside[i] = x[i]
        if not 0 <= x[i] <= most_flow:
            inside[i], excess = clip(x[i], 0.0, most_flow)
            penalty += excess * excess
    for i in range(n_flows, x.size):
        low, high = _bounds(i, n_flows, data)
        inside[i], excess = clip(x[i], low, high)
        penalty += excess * excess
    return penalty


@helper
def penalise_slope(
    x: Floats, n_flows: int, data: Floats, factor: float, per_penalty: float, slope: Floats
) -> None:
    """Apply the box's penalty to a slope. Outside the box, a variable acts only through it."""
    for i in range(x.size):
        low, high = _bounds(i, n_flows, data)
        excess = clip(x[i], low, high)[1]
        slope[i] = slope[i] * factor if excess == 0 else per_penalty * 2 * excess / (high - low)
