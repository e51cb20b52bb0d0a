"""Checks of users' values; each error names what is wrong."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
# Where the shape is known: one design, and rows of them.
Design = np.ndarray[tuple[int], np.dtype[np.float64]]
Rows = np.ndarray[tuple[int, int], np.dtype[np.float64]]
Area = tuple[float, float, float, float]

FLOAT64 = np.dtype(np.float64)
MAX_WELLS = 5000
MAX_NEW_WELLS = 100
# Distances are squared, and flows too: beyond these sizes that would overflow or vanish.
LARGEST = 1e50
SMALLEST = 1e-50


def frozen(values: ArrayLike) -> Floats:
    """Return a copy that cannot be written to."""
    array = np.array(values, dtype=np.float64, order="C")
    array.flags.writeable = False
    return array


def float_array(name: str, values: ArrayLike) -> Floats:
    if type(values) is np.ndarray and values.dtype is FLOAT64:
        return values
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "fiubO" or np.ma.is_masked(values):
            raise TypeError("found text, complex or masked values")
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None


def whole_number(name: str, value: Any, least: int, most: int | None = None) -> int:
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not whole or value < least or (most is not None and value > most):
        span = f"of at least {least}" if most is None else f"from {least} to {most:,}"
        raise ValueError(f"{name} must be a whole number {span}, got {value!r}")
    return int(value)


def finite(name: str, value: Any) -> float:
    is_real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    # Such a number can be too large for a float, so it is compared as it is.
    is_exact = isinstance(value, numbers.Rational)
    if not (is_real and (is_exact or math.isfinite(value))):
        raise ValueError(f"{name} must be a finite number, got {value!r}")
    if abs(value if is_exact else float(value)) > LARGEST:
        raise ValueError(f"{name} is too large to compute with, got {value!r:.80}")
    return float(value)


def positive(name: str, value: Any) -> float:
    number = finite(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, got {value!r}")
    if number < SMALLEST:
        raise ValueError(f"{name} is too small to compute with, got {value!r}")
    return number


def not_negative(name: str, value: Any) -> float:
    if finite(name, value) < 0:
        raise ValueError(f"{name} must not be negative, got {value!r}")
    return abs(float(value))  # without the sign of a negative zero


def probability(name: str, value: Any) -> float:
    if not 0 <= finite(name, value) <= 1:
        raise ValueError(f"{name} must be from 0 to 1, got {value!r}")
    return float(value)


def finite_numbers(name: str, values: ArrayLike, parts: Sequence[str]) -> tuple[float, ...]:
    array = float_array(name, values)
    if array.shape != (len(parts),):
        raise ValueError(f"{name} must be ({', '.join(parts)}), got {values!r}")
    return tuple(finite(name, value) for value in array.tolist())


def one_of(name: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, got {value!r}")
    return value


def area_of(values: ArrayLike) -> Area:
    xmin, ymin, xmax, ymax = finite_numbers("area", values, ("xmin", "ymin", "xmax", "ymax"))
    if min(xmax - xmin, ymax - ymin) < SMALLEST:
        raise ValueError(f"area (xmin, ymin, xmax, ymax) is empty: {xmin, ymin, xmax, ymax}")
    return xmin, ymin, xmax, ymax


def require_inside(name: str, point: Sequence[float], area: Area) -> None:
    x, y = point
    if not (math.isfinite(x) and math.isfinite(y)):
        raise ValueError(f"{name} must have finite coordinates, got ({x}, {y})")
    if not (area[0] <= x <= area[2] and area[1] <= y <= area[3]):
        raise ValueError(
            f"{name} at ({x:.10g}, {y:.10g}) is outside the area {area}; "
            "give an area (xmin, ymin, xmax, ymax) that holds it"
        )


def wells_in(area: Area, values: ArrayLike) -> Floats:
    wells = float_array("wells", values)
    if wells.ndim != 2 or wells.shape[1] != 2 or len(wells) == 0:
        raise ValueError(f"wells must be one or more (x, y) rows, got shape {wells.shape}")
    if len(wells) > MAX_WELLS:
        raise ValueError(f"wells has {len(wells):,} rows; the limit is {MAX_WELLS:,}")
    for number, well in enumerate(wells.tolist(), 1):
        require_inside(f"wells: well {number}", well, area)
    return frozen(wells)
