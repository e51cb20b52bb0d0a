"""A design as an engineer would use it."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from aquabench.core.checks import Floats
from aquabench.core.constraints import violation
from aquabench.core.models.joined import JoinedModel, TotalModel
from aquabench.core.models.limits import ACTIVE, TOLERANCE
from aquabench.core.models.new_wells import NewWellsWithPipes
from aquabench.core.models.well_problem import (
    has_wells,
)
from aquabench.core.problem import Problem
from aquabench.text import aligned, printable

Rows = list[tuple[str, ...]]
# A new well that shortens the network by less than this share is not needed.
_NO_GAIN = 1e-9
_DESIGNS_OF_A_FRONT = 7


def design_text(problem: Problem, well_names: Sequence[str] = (), x: Floats | None = None) -> str:
    """Of the best design, or of `x`, which is in the plain variables."""
    plain = problem.plain
    text_of = _BY_FAMILY.get(plain.family.name, _variables)
    return "\n\n".join(text_of(plain, x, _names(plain, well_names)))


def infeasible_text(problem: Problem, well_names: Sequence[str]) -> str:
    """Of a total cost for which no feasible design is known."""
    from aquabench.core.proofs.combined.least_violation import least_violating

    plain = problem.plain
    x, names = least_violating(plain), _names(plain, well_names)
    heading = (
        "No feasible design was found. The one below came nearest, by its worst drawdown.\n"
        "The trouble is the broken limits, and any active ones that keep it from doing better."
    )
    limits = _limits(plain, x, [*names, *_new_names(plain.new_wells)])
    return "\n\n".join([heading, _flows(plain.pumping, x, names), limits])


def _names(problem: Problem, given: Sequence[str]) -> list[str]:
    count = len(problem.wells) if has_wells(problem) else 0
    names = [printable(name) for name in given] or [""] * count
    return [name or f"well {number}" for number, name in enumerate(names, 1)]


def _variables(problem: Problem, x: Floats | None, names: list[str]) -> list[str]:
    """For a family without a text of its own."""
    values = (f"{value:.10g}" for value in (problem.optimum.x if x is None else x))
    heading = "at the optimum" if x is None else "value"
    return [aligned([("variable", heading), *zip(problem.variables, values, strict=True)])]


def _subject(x: Floats | None, best: str = "best") -> str:
    return f"The {best} design" if x is None else "This design"


def _place(node: Floats) -> tuple[str, str]:
    return f"{node[0]:z.2f}", f"{node[1]:z.2f}"


def _useful_wells(problem: NewWellsWithPipes, x: Floats) -> Floats:
    length, useful = problem.evaluate(x), x.reshape(-1, 2)
    for index in reversed(range(problem.new_wells)):
        fewer = useful[[i for i in range(len(useful)) if i != index]]
        if problem.field.length(fewer.ravel()) <= length * (1 + _NO_GAIN):
            useful = fewer
    return useful


def _pipes(problem: Problem, design: Floats, names: list[str]) -> str:
    """Wells beyond `names` are spare, and count as the tank."""
    nodes, tank = problem.nodes(design), len(problem.wells)
    pipes: Rows = [("pipe from", "to", "length (m)")]
    for ends in sorted(map(sorted, problem.pipes(design).tolist())):
        first, second = (end if end < len(names) else tank for end in ends)
        if first != second:
            length = math.dist(nodes[first], nodes[second])
            pipes.append((names[first], names[second], f"{length:.2f}"))
    return aligned(pipes, text_columns=(0, 1))


def _network(problem: NewWellsWithPipes, x: Floats | None, names: list[str]) -> list[str]:
    new = _useful_wells(problem, problem.optimum.x) if x is None else x.reshape(-1, 2)
    new_names = _new_names(len(new))
    names = [*names, "tank", *new_names]
    # Spare wells wait on the tank, and stand for it.
    design = problem.field.completed([new.ravel()], problem.new_wells)[0]
    saved = problem.field.bare_length - problem.evaluate(design)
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


def _flows(problem: Problem, x: Floats, names: list[str]) -> str:
    columns = (
        [*names, *_new_names(problem.new_wells)],
        problem.nodes(x),
        problem.flows(x),
        problem.drawdown(x),
    )
    rows: Rows = [("well", "x (m)", "y (m)", "flow (l/s)", "drawdown (m)")]
    for name, node, flow, drawdown in zip(*columns, strict=True):
        rows.append((name, *_place(node), f"{flow:.3f}", f"{drawdown:.2f}"))
    return aligned(rows)


def _pumping(problem: Problem, x: Floats | None, names: list[str]) -> list[str]:
    design, is_dearest = problem.optimum.x if x is None else x, problem.sense == "max"
    subject = _subject(x, "dearest" if is_dearest else "cheapest")
    heading = f"{subject} costs {problem.evaluate(design):.2f}."
    if is_dearest:
        heading += " As published, this problem maximises;\npumping-cost-min gives the cheapest."
    if violation(problem, design):
        total = problem.flows(design).sum()
        heading += f"\nIts flows sum to {total:.4f} l/s, and not to {problem.total_flow:g}."
    return [heading, _flows(problem, design, names)]


def _parts(problem: JoinedModel, x: Floats) -> tuple[float, float]:
    return problem.network.evaluate(x[problem.n_flows :]), problem.pumping.evaluate(x)


def _wells_and_pipes(problem: JoinedModel, x: Floats, names: list[str]) -> list[str]:
    nodes = [*names, "tank", *_new_names(problem.new_wells)]
    return [_flows(problem.pumping, x, names), _pipes(problem, x, nodes)]


def _total(problem: TotalModel, x: Floats | None, names: list[str]) -> list[str]:
    design = problem.optimum.x if x is None else x
    length, cost = _parts(problem, design)
    parts = [
        f"{_subject(x)} costs {problem.evaluate(design):.2f}: {cost:.2f} for pumping, and "
        f"{problem.pipe_price * length:.2f} for {length:.2f} m of pipe.",
        *_wells_and_pipes(problem, design, names),
    ]
    if problem.n_inequalities:
        parts.append(_limits(problem, design, [*names, *_new_names(problem.new_wells)]))
        parts += [_cost_of_the_limits(problem)] if x is None else []
    return parts


def _limits(problem: TotalModel, x: Floats, names: list[str]) -> str:
    """Each limit beside its use. `names` has the new wells too."""
    places, metres = np.hsplit(problem.control_points, [2])
    points = problem.inequality_names[: len(places)]
    limits = [
        (point, used, most, "m")
        for point, used, (most,) in zip(points, problem.drawdown(x, at=places), metres, strict=True)
    ]
    for name, used, most in zip(names, problem.flows(x), problem.capacities, strict=True):
        limits += [(f"flow of {name}", used, most, "l/s")] * math.isfinite(most)
    rows = [
        (what, f"{used:.3f}", f"{most:.3f}", unit, _state(used / most - 1))
        for what, used, most, unit in limits
    ]
    return aligned([("limit", "used", "allowed", "", ""), *rows], text_columns=(0, 3, 4))


def _state(excess: float) -> str:
    if excess > TOLERANCE:
        return f"broken by {100 * excess:.3g} %"
    return "active" if excess >= -ACTIVE else ""


def _cost_of_the_limits(problem: TotalModel) -> str:
    free = problem.findings().without_limits
    cost = max(problem.optimum.value - free, 0)
    return (
        f"The limits cost {cost:.2f}, or {100 * cost / free:.2f} %. "
        f"Without them the least total is {free:.2f}."
    )


def _front(problem: JoinedModel, x: Floats | None, names: list[str]) -> list[str]:
    if x is not None:
        length, cost = _parts(problem, x)
        heading = f"This design has {length:.2f} m of pipe, and its pumping costs {cost:.2f}."
        return [heading, *_wells_and_pipes(problem, x, names)]
    front = problem.front.thinned(_DESIGNS_OF_A_FRONT)
    rows: Rows = [("length (m)", "cost", "new wells at (x, y)")]
    for (length, cost), design in zip(front.values, front.designs, strict=True):
        places = sorted(design[problem.n_flows :].reshape(-1, 2).tolist())
        shown = " and ".join(f"({east:z.1f}, {north:z.1f})" for east, north in places)
        rows.append((f"{length:.2f}", f"{cost:.2f}", shown))
    return ["Some designs along the front:", aligned(rows, text_columns=(2,))]


_BY_FAMILY: dict[str, Callable[..., list[str]]] = {
    "network-length": _network,
    "pumping-cost": _pumping,
    "total-cost": _total,
    "length-and-cost": _front,
}
