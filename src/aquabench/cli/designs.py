"""The best design as an engineer would use it."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from aquabench.cli.limits import cost_of_the_limits, limits_table
from aquabench.core.checks import Floats
from aquabench.core.models.joined import TotalModel
from aquabench.core.models.well_problem import (
    WithPipes,
    has_wells,
    places_near_the_edge,
)
from aquabench.core.problem import Problem
from aquabench.text import aligned, printable

Rows = list[tuple[str, ...]]
# A new well that shortens the network by less than this share is not needed.
_NO_GAIN = 1e-9
# As a share of the area's side.
_EDGE = 1e-6
_DESIGNS_OF_A_FRONT = 7


def design_text(problem: Problem, well_names: Sequence[str]) -> str:
    plain = problem.plain
    parts = _BY_FAMILY.get(plain.family.name, _variables)(plain, _names(plain, well_names))
    return "\n\n".join(parts)


def infeasible_text(problem: Problem, well_names: Sequence[str]) -> str:
    """Of a total cost for which no feasible design is known."""
    from aquabench.core.proofs.combined.least_violation import least_violating

    plain = problem.plain
    x, names = least_violating(plain), _names(plain, well_names)
    heading = (
        "No feasible design was found. The one below came nearest, by its worst drawdown.\n"
        "The trouble is the broken limits, and any active ones that keep it from doing better."
    )
    limits = limits_table(plain, x, [*names, *_new_names(plain.new_wells)])
    return "\n\n".join([heading, _flows(plain.pumping, x, names), limits])


def _names(problem: Problem, given: Sequence[str]) -> list[str]:
    count = len(problem.wells) if has_wells(problem) else 0
    names = [printable(name) for name in given] or [""] * count
    return [name or f"well {number}" for number, name in enumerate(names, 1)]


def remark_on_the_area(problem: Problem) -> str:
    """For an area that the user did not give."""
    plain = problem.plain
    designs = plain.front.designs if plain.n_objectives > 1 else plain.optimum.x
    on_the_edge = places_near_the_edge(plain, designs, _EDGE)
    # The tank or a well that lies on the edge holds a new well there by itself.
    held = np.vstack([plain.wells, getattr(plain, "tank", plain.wells[0])])
    if all((held == place).all(axis=1).any() for place in on_the_edge):
        return ""
    where = "Along part of the front a" if plain.n_objectives > 1 else "A"
    return (
        f"{where} new well stands on the edge of the area, so the area decided its place.\n"
        "That area was not given. Give the land that you can use with --area."
    )


def _variables(problem: Problem, names: list[str]) -> list[str]:
    """For a family without a text of its own."""
    values = (f"{value:.10g}" for value in problem.optimum.x)
    return [aligned([("variable", "at the optimum"), *zip(problem.variables, values, strict=True)])]


def _place(node: Floats) -> tuple[str, str]:
    return f"{node[0]:z.2f}", f"{node[1]:z.2f}"


def _useful_wells(problem: WithPipes, x: Floats) -> Floats:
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


def _network(problem: WithPipes, names: list[str]) -> list[str]:
    new = _useful_wells(problem, problem.optimum.x)
    new_names = _new_names(len(new))
    names = [*names, "tank", *new_names]
    # Spare wells wait on the tank, and stand for it.
    design = problem.field.completed([new.ravel()], problem.new_wells)[0]
    saved = problem.field.bare_length - problem.evaluate(design)
    parts = [f"The best design has {problem.evaluate(design):.2f} m of pipe."]
    if len(new):
        parts[0] += f" The new wells save {saved:.2f} m."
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


def _pumping(problem: Problem, names: list[str]) -> list[str]:
    best = problem.optimum
    heading = f"The cheapest design costs {best.value:.2f}."
    if problem.sense == "max":
        heading = f"The dearest design costs {best.value:.2f}. As published, this problem"
        heading += " maximises;\npumping-cost-min gives the cheapest."
    return [heading, _flows(problem, best.x, names)]


def _total(problem: TotalModel, names: list[str]) -> list[str]:
    x, new_names = problem.optimum.x, _new_names(problem.new_wells)
    length, cost = problem.network.evaluate(x[problem.n_flows :]), problem.pumping.evaluate(x)
    limits = []
    if problem.n_inequalities:
        limits = [limits_table(problem, x, [*names, *new_names]), cost_of_the_limits(problem)]
    return [
        f"The best design costs {problem.optimum.value:.2f}: {cost:.2f} for pumping, and "
        f"{problem.pipe_price * length:.2f} for {length:.2f} m of pipe.",
        _flows(problem.pumping, x, names),
        _pipes(problem, x, [*names, "tank", *new_names]),
        *limits,
    ]


def _front(problem: Problem, names: list[str]) -> list[str]:
    front = problem.front.thinned(_DESIGNS_OF_A_FRONT)
    rows: Rows = [("length (m)", "cost", "new wells at (x, y)")]
    for (length, cost), x in zip(front.values, front.designs, strict=True):
        places = sorted(x[problem.n_flows :].reshape(-1, 2).tolist())
        shown = " and ".join(f"({east:z.1f}, {north:z.1f})" for east, north in places)
        rows.append((f"{length:.2f}", f"{cost:.2f}", shown))
    return ["Some designs along the front:", aligned(rows, text_columns=(2,))]


_BY_FAMILY: dict[str, Callable[..., list[str]]] = {
    "network-length": _network,
    "pumping-cost": _pumping,
    "total-cost": _total,
    "length-and-cost": _front,
}
