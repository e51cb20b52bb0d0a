"""The best design as an engineer would use it."""

import math
from collections.abc import Sequence
from typing import Any

from aquabench.core.checks import Floats
from aquabench.core.problem import Problem
from aquabench.core.text import aligned, printable

Rows = list[tuple[str, ...]]
# A new well that shortens the network by less than this share is not needed.
_NO_GAIN = 1e-9


def design_text(problem: Problem, well_names: Sequence[str]) -> str:
    plain: Any = problem.plain
    names = [printable(name) for name in well_names] or [""] * len(plain.wells)
    names = [name or f"well {number}" for number, name in enumerate(names, 1)]
    return "\n\n".join(_BY_FAMILY[plain.family.name](plain, plain.optimum.x, names))


def _place(node: Floats) -> tuple[str, str]:
    return f"{node[0]:z.2f}", f"{node[1]:z.2f}"


def _useful_wells(problem: Any, x: Floats) -> Floats:
    length, useful = problem.evaluate(x), x.reshape(-1, 2)
    for index in reversed(range(problem.new_wells)):
        fewer = useful[[i for i in range(len(useful)) if i != index]]
        if problem.field.length(fewer.ravel()) <= length * (1 + _NO_GAIN):
            useful = fewer
    return useful


def _network(problem: Any, x: Floats, names: list[str]) -> list[str]:
    new = _useful_wells(problem, x)
    new_names = [f"new {number}" for number in range(1, len(new) + 1)]
    names = [*names, "tank", *new_names]
    # Spare wells wait on the tank, and stand for it.
    design = problem.field.completed([new.ravel()], problem.new_wells)[0]
    nodes, tank = problem.nodes(design), len(problem.wells)
    pipes: Rows = [("pipe from", "to", "length (m)")]
    for ends in sorted(map(sorted, problem.pipes(design).tolist())):
        first, second = (end if end < len(names) else tank for end in ends)
        if first != second:
            length = math.dist(nodes[first], nodes[second])
            pipes.append((names[first], names[second], f"{length:.2f}"))

    saved = problem.field.bare_length - problem.evaluate(design)
    parts = [f"The best design has {problem.evaluate(design):.2f} m of pipe."]
    if len(new):
        parts[0] += f" The new wells save {saved:.2f} m."
        places = [(name, *_place(node)) for name, node in zip(new_names, new, strict=True)]
        parts.append(aligned([("new well", "x (m)", "y (m)"), *places]))
    if spare := problem.new_wells - len(new):
        parts[0] += f" Of the {problem.new_wells} new wells, {spare} cannot shorten it."
    return [*parts, aligned(pipes, text_columns=(0, 1))]


def _pumping(problem: Any, x: Floats, names: list[str]) -> list[str]:
    names = [*names, *(f"new {number}" for number in range(1, problem.new_wells + 1))]
    columns = names, problem.nodes(x), problem.flows(x), problem.drawdown(x)
    rows: Rows = [("well", "x (m)", "y (m)", "flow (l/s)", "drawdown (m)")]
    for name, node, flow, drawdown in zip(*columns, strict=True):
        rows.append((name, *_place(node), f"{flow:.3f}", f"{drawdown:.2f}"))
    if problem.sense == "min":
        return [f"The cheapest design costs {problem.evaluate(x):.2f}.", aligned(rows)]
    heading = f"The dearest design costs {problem.evaluate(x):.2f}. As published, this problem"
    return [f"{heading} maximises;\npumping-cost-min gives the cheapest.", aligned(rows)]


_BY_FAMILY = {"network-length": _network, "pumping-cost": _pumping}
