"""What `aquabench list` prints, and the picture that `aquabench describe` saves."""

import os
from collections.abc import Sequence

from aquabench.problems.families import presets
from aquabench.problems.problem import Problem
from aquabench.text import aligned


def listing() -> str:
    from aquabench.api import ALGORITHMS

    problems = [(f"  {n}", cls.family.presets[n].summary) for n, cls in presets().items()]
    algorithms = [
        (f"  {name}", f"{named.summary} *" if named.takes_inequalities else named.summary)
        for name, named in ALGORITHMS.items()
    ]
    rows = [("Problems", ""), *problems, ("", ""), ("Algorithms", ""), *algorithms]
    footer = (
        "Algorithms take one objective unless they say otherwise; * marks those for limits.\n"
        "Options follow a colon: pumping-cost:n_wells=20,seed=3 or pymoo.de:pop_size=40"
    )
    return f"{aligned(rows, text_columns=(0, 1))}\n\n{footer}"


def save_plot(problem: Problem, well_names: Sequence[str], path: str | os.PathLike[str]) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from aquabench.plots import plot_design, plot_front, plot_front_places
    from aquabench.plots.shared import EMBEDDED_FONTS

    figure = Figure(figsize=(5.8 * problem.n_objectives, 5.6), layout="constrained")
    if problem.n_objectives == 1:
        plot_design(problem, ax=figure.subplots(), names=well_names or None)
    else:
        left, right = figure.subplots(1, 2)
        plot_front(problem, ax=left).set_box_aspect(1)
        plot_front_places(problem, right, names=well_names or None)
    with rc_context(EMBEDDED_FONTS):
        figure.savefig(path, dpi=150, bbox_inches="tight")
