"""Random well fields that are the same on every machine and in every release."""

import random
from collections.abc import Collection
from typing import Any

from aquabench import checks

SIDE = 1000.0


def scatter_wells(n_wells: int, seed: int, xmin: float = 0.0) -> list[tuple[float, float]]:
    """Return wells drawn uniformly from the published square east of `xmin`.

    Python guarantees the sequence of `random.Random.random`; NumPy's generators may change.
    """
    count = checks.whole_number("n_wells", n_wells, 1, checks.MAX_WELLS)
    draw = random.Random(checks.whole_number("seed", seed, 0)).random
    return [(xmin + (SIDE - xmin) * draw(), SIDE * draw()) for _ in range(count)]


def scatter_pairs(n_wells: int, seed: int, spread: float) -> list[tuple[float, float]]:
    """Return wells of which every second lies within `spread` of the one before, on both axes."""
    wells = scatter_wells(n_wells, seed)

    def near(first: float, drawn: float) -> float:
        low, high = max(first - spread, 0), min(first + spread, SIDE)
        return low + (high - low) * drawn / SIDE

    for second in range(1, len(wells), 2):
        x, y = wells[second - 1]
        drawn_x, drawn_y = wells[second]
        wells[second] = near(x, drawn_x), near(y, drawn_y)
    return wells


def refuse_fixed_options(options: Collection[str], *fixed: str) -> None:
    for name in fixed:
        if name in options:
            raise ValueError(f"{name} cannot be set on a generated instance")


def generated_field(
    n_wells: int = 10, clearance: float = 100, seed: int = 0, **options: Any
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Draw a field, and return the constructor's options and the generator's own."""
    refuse_fixed_options(options, "wells", "area")
    nearest = checks.finite("clearance", clearance)
    if not 0 <= nearest <= SIDE:
        raise ValueError(f"clearance must be from 0 to {SIDE:g} m, got {clearance!r}")
    wells = scatter_wells(n_wells, seed, xmin=nearest)
    wells[0] = (nearest, wells[0][1])
    generated = {"n_wells": n_wells, "clearance": nearest, "seed": seed}
    return {"wells": wells, **options}, generated
