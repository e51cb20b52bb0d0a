"""A box of the user's in the place of a problem's own, and the repair of designs within it."""

import numpy as np
from numpy.typing import ArrayLike

from aquabench.checks import Floats, float_array
from aquabench.problems.black_box import BlackBox
from aquabench.problems.disguised import Disguised
from aquabench.problems.named_values import as_designs, names_of
from aquabench.problems.problem import Problem

# Bounds may miss the total flow by this share, which rounding can cause.
_ROUNDING = 1e-12


def chosen_box(
    problem: Problem, xl: ArrayLike | None, xu: ArrayLike | None
) -> tuple[Floats, Floats]:
    """Return the user's bounds where given. An integer's stay whole, and within its own."""
    own_lower, own_upper = problem.bounds
    lower = _bound("xl", xl, own_lower, problem)
    upper = _bound("xu", xu, own_upper, problem)
    integers = _integers(problem)
    lower[integers] = np.ceil(np.maximum(lower, own_lower)[integers])
    upper[integers] = np.floor(np.minimum(upper, own_upper)[integers])
    if (lower > upper).any():
        index = int(np.argmax(lower > upper))
        is_whole = index >= integers.start
        raise ValueError(
            f"xl exceeds xu at index {index}"
            + ", an integer that has no whole value left; give a bound for each variable" * is_whole
        )
    return lower, upper


def _bound(name: str, given: ArrayLike | None, own: Floats, problem: Problem) -> Floats:
    if names_of(given):
        given = as_designs(given, problem.variables)
    values = own if given is None else float_array(name, given)
    if values.shape not in ((), own.shape) or np.isnan(values).any():
        raise ValueError(f"{name} must be one number or {len(own)} of them, got {given!r}")
    return np.full(own.shape, values)


def _integers(problem: BlackBox) -> slice:
    return slice(problem.dimension - problem.n_integers, None)


def repaired_within(problem: Problem, rows: Floats, lower: Floats, upper: Floats) -> Floats:
    """Return repaired designs within a box, or refuse a box in which the flows miss their total."""
    plain = problem.plain
    ends = problem.reveal(np.clip([lower, upper], *problem.bounds))
    low, high = ends.min(axis=0), ends.max(axis=0)
    given = problem.reveal(rows)
    designs = np.clip(plain.repair(given), low, high)
    if hasattr(plain, "n_flows"):
        flows = slice(plain.n_flows)
        most = np.tile(high[flows], (len(designs), 1))
        if plain.n_integers:
            _build_enough_sites(plain, designs, given[:, flows], low, high)
            most *= designs[:, _integers(plain)]
        designs[:, flows] = _with_the_total(designs[:, flows], low[flows], most, plain.total_flow)
    inside: Floats = np.clip(
        problem._map.hide(designs) if isinstance(problem, Disguised) else designs, lower, upper
    )
    return inside


def _build_enough_sites(
    problem: Problem, designs: Floats, wishes: Floats, low: Floats, high: Floats
) -> None:
    """Build further sites, those with the largest flows first, until they can give the total."""
    flows, switches = slice(problem.n_flows), _integers(problem)
    if (low[flows] > 0)[low[switches] == 0].any():
        raise ValueError(
            "FlowRepair cannot keep a least flow at a site that need not be built, since such a "
            "site has no flow; leave those flows' bounds at 0"
        )
    capacities = high[flows] * high[switches]
    for built, wish in zip(designs[:, switches], wishes, strict=True):
        for site in np.argsort(-wish, kind="stable"):
            if capacities @ built >= problem.total_flow:
                break
            built[site] = high[switches][site]


def _with_the_total(flows: Floats, least: Floats, most: Floats, total: float) -> Floats:
    """Return the flows with what they lack or exceed shared out by each one's room."""
    if least.sum() > total * (1 + _ROUNDING) or (most.sum(axis=1) < total * (1 - _ROUNDING)).any():
        raise ValueError(
            f"xl and xu let the flows sum to between {least.sum():g} and "
            f"{most.sum(axis=1).min():g} l/s, so FlowRepair cannot give their total of {total:g}"
        )
    flows = np.clip(flows, least, most)
    lack = total - flows.sum(axis=1, keepdims=True)
    room = np.where(lack > 0, most - flows, flows - least)
    shared: Floats = flows + lack * room / np.maximum(room.sum(axis=1, keepdims=True), 1e-300)
    return shared
