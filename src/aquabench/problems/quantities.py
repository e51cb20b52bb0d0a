"""What texts and maps tell of a problem on wells, and of its designs."""

import numpy as np

from aquabench.checks import Floats
from aquabench.evaluation.response import CUBIC_METRES_PER_LITRE
from aquabench.problems.problem import Problem
from aquabench.problems.well_problem import WellProblem, new_places


def has_wells(problem: Problem) -> bool:
    return isinstance(problem.plain, WellProblem)


def has_pipes(problem: Problem) -> bool:
    return has_wells(problem) and problem.plain.network is not None


def has_flows(problem: Problem) -> bool:
    return has_wells(problem) and problem.plain.aquifer is not None


def has_sites(problem: Problem) -> bool:
    return hasattr(problem.plain, "built")


def network_length(problem: Problem, x: Floats) -> float:
    """Return the length D of a design's network, in m."""
    ends = problem.nodes(x)[problem.pipes(x)]
    return float(np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum())


def pumping_cost(problem: Problem, x: Floats) -> float:
    """Return the cost K of a design's pumping."""
    lifted = problem.flows(x) @ problem.drawdown(x)
    return float(problem.cost_factor * CUBIC_METRES_PER_LITRE * lifted)


def places_near_the_edge(problem: WellProblem, designs: Floats, share: float) -> Floats:
    """Return the (x, y) of the new wells that lie within that share of a side from the edge."""
    places = new_places(problem, designs)
    low, high = np.reshape(problem.area, (2, 2))
    is_near = np.minimum(places - low, high - places) <= share * (high - low)
    near: Floats = places[is_near.any(axis=1)]
    return near
