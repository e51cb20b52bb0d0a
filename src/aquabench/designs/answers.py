"""A problem and its known answers as text."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from aquabench.checks import Floats
from aquabench.designs.design import design_text
from aquabench.problems.constraints import is_constrained
from aquabench.problems.optimum import COINCIDENT, NoFeasibleDesign, Optimum, shown_label
from aquabench.problems.problem import Problem
from aquabench.problems.quantities import has_sites, has_wells, places_near_the_edge
from aquabench.problems.well_problem import new_places
from aquabench.text import aligned

MOST_OPTIMA = 25
_DESIGNS_OF_A_FRONT = 7
# A well within this share of a side from the area's edge stands on it.
_EDGE = 1e-6


def description(problem: Problem) -> str:
    """Describe a problem: its variables and constraints, and its optima or its front."""
    objectives = "" if problem.n_objectives == 1 else " length and cost"
    title = f"{problem.name}: {problem.sense}imise{objectives} over {problem.dimension} variables"
    if has_sites(problem):
        title += f" ({len(problem.wells)} candidate sites)"
    elif has_wells(problem):
        title += f" ({len(problem.wells)} existing wells, {problem.new_wells} new)"
    lines = [
        title,
        "",
        aligned([("variables", "lower", "upper"), *_bounds(problem)]),
        "",
    ]
    if problem.options.get("constraint") == "equality":
        lines.append("Constraint: the flows sum to their upper bound.")
    elif is_constrained(problem):
        counts = {"equalities": problem.n_equalities, "inequalities": problem.n_inequalities}
        listed = ", ".join(f"{count} {name}" for name, count in counts.items() if count)
        lines.append(f"Constraints: {listed}.")
    answers = _optima(problem) if problem.n_objectives == 1 else _front(problem)
    return "\n".join([*lines, *answers])


def best_text(problem: Problem, well_names: Sequence[str] = ()) -> str:
    """Describe a problem's best design, or some designs along its front."""
    plain = problem.plain
    if plain.n_objectives == 1:
        return design_text(plain, None, well_names)
    front = plain.front.thinned(_DESIGNS_OF_A_FRONT)
    rows = [("length (m)", "cost", "new wells at (x, y)")]
    for (length, cost), design in zip(front.values, front.designs, strict=True):
        places = sorted(new_places(plain, design).tolist())
        shown = " and ".join(f"({east:z.1f}, {north:z.1f})" for east, north in places)
        rows.append((f"{length:.2f}", f"{cost:.2f}", shown))
    return f"Some designs along the front:\n\n{aligned(rows, text_columns=(2,))}"


def gap_text(problem: Problem, x: Floats) -> str:
    """Say how far a design is from the optimum."""
    try:
        best = problem.optimum
    except NoFeasibleDesign as error:
        return f"There is no optimum, since {error}."
    known = f"The {'proven optimum' if best.proven else 'best found'} is {best.value:.2f}"
    if math.isinf(gap := problem.gap(x)):
        return f"{known}. This design is not feasible, so its gap is infinite."
    return f"{known}, so this design has a gap of {100 * round(gap, 10):z.3g} %."


def _front(problem: Problem) -> list[str]:
    front = problem.front
    shortest, cheapest = front.ideal
    longest, dearest = front.nadir
    proof = "It is the best found, and not proven."
    if front.is_single_point:
        return [
            "Length and cost do not conflict here, so the front is a single point:",
            f"one design is both the shortest, {shortest:.2f} m, and the cheapest, {cheapest:.2f}.",
            "That is proven." if front.proven else proof,
        ]
    if math.isfinite(front.tolerance):
        proof = f"It is proven to {front.tolerance:.2g} of each objective's range"
        proof += "." if front.proven else ", and no closer: the proof ran into its limit."
    return [
        f"The front runs from a length of {shortest:.2f} m at a cost of {dearest:.2f}",
        f"to {longest:.2f} m at {cheapest:.2f}. Its scaled hypervolume is {front.hypervolume:.4f}.",
        proof,
    ]


def _optima(problem: Problem) -> list[str]:
    low, high = problem.value_range
    optima = problem.local_optima
    lines = [
        f"Values lie within {low:.4f} to {high:.4f}.",
        "The optimum is proven."
        if optima[0].proven
        else "The optimum is the best found, not proven.",
        "",
        aligned(
            [("value", "optimum", "designs", "in the paper"), *map(_level, optima[:MOST_OPTIMA])],
            text_columns=(1, 3),
        ),
    ]
    if len(optima) > MOST_OPTIMA:
        lines.append(f"... and {len(optima) - MOST_OPTIMA} more in problem.local_optima")
    return lines


def _bounds(problem: Problem) -> list[tuple[str, str, str]]:
    by_letter = sorted(zip(problem.variables, *problem.bounds, strict=True), key=lambda v: v[0][0])
    rows = []
    for (_, lower, upper), group in groupby(by_letter, key=lambda v: (v[0][0], v[1], v[2])):
        names = [name for name, _, _ in group]
        shown = ", ".join(names) if len(names) <= 3 else f"{names[0]} ... {names[-1]}"
        if problem.variables.index(names[0]) >= problem.dimension - problem.n_integers:
            shown += " (integers)"
        elif has_wells(problem):
            shown += " (l/s)" if names[0].startswith("Q") else " (m)"
        rows.append((shown, f"{lower:.10g}", f"{upper:.10g}"))
    return rows


def _level(optimum: Optimum) -> tuple[str, str, str, str]:
    label = shown_label(optimum.label, optimum.proven)
    if optimum.is_global and optimum.proven:
        label += " (global)"
    if label == COINCIDENT:
        label += f" (here {optimum.variant})"
    designs = "infinite" if optimum.infinite else str(len(optimum.designs))
    return f"{optimum.value:.4f}", label, designs, "yes" if optimum.published else "no"


def remark_on_the_area(problem: Problem) -> str:
    """Return a remark if the edge of a derived area decided a new well's place."""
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
