import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from oracles import random_limited
from scipy.optimize import linprog

from aquabench.proofs.combined.limited_minima import LimitedSearch
from aquabench.proofs.pumping.empty_boxes import are_empty


def least_worst_drawdown(problem, places):
    """By linear programming: the least, over the flows, of the largest drawdown / limit."""
    (points, limits), n = np.hsplit(problem.limits.points, [2]), problem.n_flows
    alone = [np.append(flows, places) for flows in np.eye(n)]
    rows = np.transpose([problem.drawdown(x, at=points) for x in alone]) / limits
    shares = [(0, min(most / problem.total_flow, 1)) for most in problem.limits.capacities]
    worst = np.c_[rows, -np.ones(len(rows))]
    found = linprog(
        np.eye(n + 1)[n], worst, np.zeros(len(rows)), [[1] * n + [0]], [1], [*shares, (0, None)]
    )
    return found.fun, -found.ineqlin.marginals


@given(st.integers(0, 10_000), st.sampled_from([0, 1e-6, 1e-3, 0.03, 1]))
def test_a_box_with_a_feasible_design_stays_and_a_small_one_without_goes(seed, size):
    problem, rng = random_limited(seed), np.random.default_rng(seed)
    if not len(problem.limits.points):
        return
    zones = LimitedSearch(problem._objective).first_boxes()
    low, high = zones[[rng.integers(len(zones))]].flat()
    places = rng.uniform(low, high)
    reach = size * (high - low) * rng.random((2, *low.shape))
    lower, upper = np.maximum(places - reach[0], low), np.minimum(places + reach[1], high)
    worst, weights = least_worst_drawdown(problem, places[0])

    def is_empty(factor, weights):
        limits = problem.limits.points * (1, 1, worst * factor)
        bound = LimitedSearch(problem.with_options(drawdown_limits=limits)._objective).bound
        return are_empty()(lower, upper, weights[None], *bound._for_emptiness)[0]

    assert not is_empty(1 + 1e-7, weights)
    assert not is_empty(1 + 1e-7, rng.random(len(weights)))
    if size <= 1e-6:
        assert is_empty(0.99, weights)
