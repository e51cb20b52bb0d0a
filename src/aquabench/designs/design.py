"""A design as an engineer would use it."""

import math
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from aquabench.checks import Floats
from aquabench.problems.constraints import violation
from aquabench.problems.limits import ACTIVE, TOLERANCE
from aquabench.problems.network_length import NetworkLength
from aquabench.problems.problem import Problem
from aquabench.problems.quantities import (
    has_flows,
    has_pipes,
    has_sites,
    has_wells,
    network_length,
    pumping_cost,
)
from aquabench.problems.site_selection import SiteSelection
from aquabench.problems.total_cost import TotalCost
from aquabench.problems.well_problem import WellProblem, well_places
from aquabench.text import aligned, printable

Rows = list[tuple[str, ...]]
# A new well that shortens the network by less than this share is not needed.
_NO_GAIN = 1e-9


def design_text(problem: Any, x: Floats | None, well_names: Sequence[str] = ()) -> str:
    """Describe a design of a problem without a disguise, or its optimum if `x` is None."""
    names = _names(problem, well_names)
    if has_sites(problem):
        parts = _sites(problem, x, names)
    elif has_flows(problem):
        parts = _with_flows(problem, x, names)
    elif has_pipes(problem):
        parts = _network(problem, x, names)
    else:
        parts = _variables(problem, x)
    return "\n\n".join(parts)


def infeasible_text(problem: Problem, well_names: Sequence[str]) -> str:
    """Describe the design that comes nearest to the limits, where no feasible one is known."""
    from aquabench.proofs.combined.least_violation import least_violating

    plain = problem.plain
    x = least_violating(plain.aquifer, plain.network, plain.limits)
    names = _names(plain, well_names)
    heading = (
        "No feasible design was found. The one below came nearest, by its worst drawdown.\n"
        "The trouble is the broken limits, and any active ones that keep it from doing better."
    )
    limits = _limits(plain, x, [*names, *_new_names(plain.new_wells)])
    return "\n\n".join([heading, _flows(plain, x, names), limits])


def _names(problem: Problem, given: Sequence[str]) -> list[str]:
    count = len(problem.wells) if has_wells(problem) else 0
    names = [printable(name) for name in given] or [""] * count
    noun = "site" if has_sites(problem) else "well"
    return [name or f"{noun} {number}" for number, name in enumerate(names, 1)]


def _variables(problem: Problem, x: Floats | None) -> list[str]:
    """Return a table of the variables, for a problem that has neither pipes nor flows."""
    values = (f"{value:.10g}" for value in (problem.optimum.x if x is None else x))
    heading = "at the optimum" if x is None else "value"
    return [aligned([("variable", heading), *zip(problem.variables, values, strict=True)])]


def _subject(x: Floats | None, best: str = "best") -> str:
    return f"The {best} design" if x is None else "This design"


def _place(node: Floats) -> tuple[str, str]:
    return f"{node[0]:z.2f}", f"{node[1]:z.2f}"


def _useful_wells(problem: NetworkLength, x: Floats) -> Floats:
    length = problem.evaluate(x)
    useful = x.reshape(-1, 2)
    for index in reversed(range(problem.new_wells)):
        fewer = useful[[i for i in range(len(useful)) if i != index]]
        if problem.network.length(fewer.ravel()) <= length * (1 + _NO_GAIN):
            useful = fewer
    return useful


def _pipes(problem: Problem, design: Floats, names: list[str]) -> str:
    """Return the table of a design's pipes.

    Wells beyond `names` are spare, and count as the tank.
    """
    nodes = problem.nodes(design)
    tank = len(problem.wells)
    pipes: Rows = [("pipe from", "to", "length (m)")]
    for ends in sorted(map(sorted, problem.pipes(design).tolist())):
        first, second = (end if end < len(names) else tank for end in ends)
        if first != second:
            length = math.dist(nodes[first], nodes[second])
            pipes.append((names[first], names[second], f"{length:.2f}"))
    return aligned(pipes, text_columns=(0, 1))


def _network(problem: NetworkLength, x: Floats | None, names: list[str]) -> list[str]:
    new = _useful_wells(problem, problem.optimum.x) if x is None else x.reshape(-1, 2)
    new_names = _new_names(len(new))
    names = [*names, "tank", *new_names]
    # Spare wells wait on the tank, and stand for it.
    design = problem.network.completed([new.ravel()], problem.new_wells)[0]
    saved = problem.network.bare_length - problem.evaluate(design)
    parts = [f"{_subject(x)} has {problem.evaluate(design):.2f} m of pipe."]
    if len(new):
        parts[0] += f" The new wells {'save' if saved >= 0 else 'add'} {abs(saved):.2f} m."
        places = [(name, *_place(node)) for name, node in zip(new_names, new, strict=True)]
        parts.append(aligned([("new well", "x (m)", "y (m)"), *places]))
    if spare := problem.new_wells - len(new):
        parts[0] += f" Of the {problem.new_wells} new wells, {spare} cannot shorten it."
    return [*parts, _pipes(problem, design, names)]


def _new_names(count: int) -> list[str]:
    return [f"new {number}" for number in range(1, count + 1)]


def _flows(problem: WellProblem, x: Floats, names: list[str]) -> str:
    columns = (
        [*names, *_new_names(problem.new_wells)],
        well_places(problem, x),
        problem.flows(x),
        problem.drawdown(x),
    )
    rows: Rows = [("well", "x (m)", "y (m)", "flow (l/s)", "drawdown (m)")]
    for name, node, flow, drawdown in zip(*columns, strict=True):
        rows.append((name, *_place(node), f"{flow:.3f}", f"{drawdown:.2f}"))
    return aligned(rows)


def _with_flows(problem: WellProblem, x: Floats | None, names: list[str]) -> list[str]:
    design = problem.optimum.x if x is None else x
    parts = [_costs(problem, x, design), _flows(problem, design, names)]
    if has_pipes(problem):
        parts.append(_pipes(problem, design, [*names, "tank", *_new_names(problem.new_wells)]))
    if isinstance(problem, TotalCost) and problem.n_inequalities:
        parts.append(_limits(problem, design, [*names, *_new_names(problem.new_wells)]))
        if x is None:
            parts.append(_cost_of_the_limits(problem))
    return parts


def _sites(problem: SiteSelection, x: Floats | None, names: list[str]) -> list[str]:
    design = problem.optimum.x if x is None else x
    built = problem.built(design)
    length = network_length(problem, design)
    subject = _subject(x) if x is not None or problem.optimum.proven else "The best design found"
    costs = (
        f"{subject} builds {built.sum()} of the {len(built)} sites, and costs "
        f"{problem.evaluate(design):.2f}:\n{pumping_cost(problem, design):.2f} for pumping, "
        f"{problem.pipe_price * length:.2f} for {length:.2f} m of pipe, and "
        f"{problem.sites.prices[built].sum():.2f} for building the wells."
    )
    rows: Rows = [("build", "x (m)", "y (m)", "flow (l/s)", "drawdown (m)", "price")]
    columns = (
        names,
        problem.wells,
        problem.flows(design),
        problem.drawdown(design),
        problem.sites.prices,
    )
    for name, place, flow, drawdown, price in compress(zip(*columns, strict=True), built):
        rows.append((name, *_place(place), f"{flow:.3f}", f"{drawdown:.2f}", f"{price:.2f}"))
    parts = [costs, aligned(rows), _pipes(problem, design, [*names, "tank"])]
    if x is None:
        for other in problem.optimum.designs[1:]:
            parts.append(
                f"It is as good to build {', '.join(compress(names, problem.built(other)))}."
            )
    return parts


def _costs(problem: WellProblem, x: Floats | None, design: Floats) -> str:
    """Return the sentences that give a design's value and its parts."""
    cost = pumping_cost(problem, design)
    if has_pipes(problem):
        length = network_length(problem, design)
        if problem.n_objectives > 1:
            return f"This design has {length:.2f} m of pipe, and its pumping costs {cost:.2f}."
        return (
            f"{_subject(x)} costs {problem.evaluate(design):.2f}: {cost:.2f} for pumping, and "
            f"{problem.pipe_price * length:.2f} for {length:.2f} m of pipe."
        )
    is_dearest = problem.sense == "max"
    text = f"{_subject(x, 'dearest' if is_dearest else 'cheapest')} costs {cost:.2f}."
    if is_dearest:
        text += " As published, this problem maximises;\npumping-cost-min gives the cheapest."
    if violation(problem, design):
        total = problem.flows(design).sum()
        text += f"\nIts flows sum to {total:.4f} l/s, and not to {problem.total_flow:g}."
    return text


def _limits(problem: TotalCost, x: Floats, names: list[str]) -> str:
    """Return the table of each limit beside its use. `names` has the new wells too."""
    places, metres = np.hsplit(problem.limits.points, [2])
    points = problem.inequality_names[: len(places)]
    limits = [
        (point, used, most, "m")
        for point, used, (most,) in zip(points, problem.drawdown(x, at=places), metres, strict=True)
    ]
    for name, used, most in zip(names, problem.flows(x), problem.limits.capacities, strict=True):
        if math.isfinite(most):
            limits.append((f"flow of {name}", used, most, "l/s"))
    rows = [
        (what, f"{used:.3f}", f"{most:.3f}", unit, _state(used / most - 1))
        for what, used, most, unit in limits
    ]
    return aligned([("limit", "used", "allowed", "", ""), *rows], text_columns=(0, 3, 4))


def _state(excess: float) -> str:
    if excess > TOLERANCE:
        return f"broken by {100 * excess:.3g} %"
    return "active" if excess >= -ACTIVE else ""


def _cost_of_the_limits(problem: TotalCost) -> str:
    free = problem.findings().without_limits or problem.optimum.value
    cost = max(problem.optimum.value - free, 0)
    return (
        f"The limits cost {cost:.2f}, or {100 * cost / free:.2f} %. "
        f"Without them the least total is {free:.2f}."
    )
