"""How the suites draw each family's fields. Published results depend on every number here."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from aquabench.problems.names import problem_named

Options = dict[str, Any]

# The numbers of existing and new wells, by dimension.
_NETWORKS = {8: (15, 4), 16: (25, 8), 32: (40, 16)}
_AQUIFERS = {8: (2, 2), 16: (10, 2), 32: (26, 2)}


@dataclass(frozen=True)
class Recipe:
    # Takes the dimension and a seed, and returns the problem's options.
    options: Callable[[int, int], Options]
    # Whether the lesser optima ship too. Those of a total cost would fill megabytes.
    ships_local_optima: bool = False


def _generated(counts: tuple[int, int], seed: int) -> Options:
    return {"n_wells": counts[0], "new_wells": counts[1], "seed": seed}


def _varied(seed: int) -> Options:
    """Draw a tank, an aquifer and a price, rounded so that they are the same on every machine."""
    draw = random.Random(f"options {seed}").random

    def spread(low: float, high: float, decimals: int) -> float:
        return round(low * math.exp(draw() * math.log(high / low)), decimals)

    return {
        "tank": (round(100 + 800 * draw()), round(100 + 800 * draw())),
        "interface_x": round(300 + 400 * draw()),
        "transmissivity": (spread(0.0007, 0.003, 5), spread(0.0007, 0.003, 5)),
        "pipe_price": spread(0.7, 3, 2),
    }


def _total(dimension: int, seed: int) -> Options:
    return _generated(_AQUIFERS[dimension], seed) | {"clearance": 20} | _varied(seed)


def _joined(dimension: int, seed: int) -> Options:
    return {name: value for name, value in _total(dimension, seed).items() if name != "pipe_price"}


def _limited(dimension: int, seed: int) -> Options:
    """Add unlike pumps, and three points that the best design without limits draws down too far."""
    options = _total(dimension, seed)
    draw = random.Random(f"limits {seed}").random
    free = problem_named("total-cost", **options)
    points = [(round(50 + 900 * draw()), round(50 + 900 * draw())) for _ in range(3)]
    drawdowns = free.drawdown(free.optimum.x, at=points).tolist()
    metres = [round(drawdown * (0.94 + 0.06 * draw()), 2) for drawdown in drawdowns]
    mean_flow = free.total_flow / free.n_flows
    return options | {
        "capacity": [round(mean_flow * (1 + 1.2 * draw()), 1) for _ in range(free.n_flows)],
        "drawdown_limits": [(*point, most) for point, most in zip(points, metres, strict=True)],
    }


def _sites(dimension: int, seed: int) -> Options:
    """Draw pairs of sites at unlike prices, of which about two in five pay their way.

    A well gets from one site of a pair to the other only by two flips at once. On single sites at
    like prices, the control that flips one at a time does as well as most algorithms.
    """
    options = {"n_wells": dimension // 2, "seed": seed, "pair_spread": 10} | _varied(seed)
    responses = problem_named("site-selection", **options).plain.sites.responses
    built = 0.4 * len(responses)
    draw = random.Random(f"prices {seed}").random
    # About what one more well saves in pumping, when so many are built.
    worth = float(np.mean(np.diag(responses) - np.median(responses, axis=1))) / built**2
    return options | {
        "pipe_price": _three_digits(worth * math.sqrt(built) / 400),
        "well_price": [_three_digits(worth / 30 * 20 ** draw()) for _ in responses],
    }


def _three_digits(value: float) -> float:
    """Round a value, so that no platform's last bits change a field."""
    return float(f"{value:.3g}")


NETWORK = Recipe(lambda size, seed: _generated(_NETWORKS[size], seed), ships_local_optima=True)
TOTAL = Recipe(_total)
JOINED = Recipe(_joined)
LIMITED = Recipe(_limited)
SITES = Recipe(_sites)
