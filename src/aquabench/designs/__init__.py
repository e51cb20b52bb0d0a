"""Problems and their designs as text."""

import numpy as np
from numpy.typing import ArrayLike

from aquabench.designs.answers import best_text, gap_text
from aquabench.designs.design import design_text
from aquabench.lookup import as_problem
from aquabench.problems.problem import Problem


def describe(problem: str | Problem, x: ArrayLike | None = None) -> str:
    """A design as text: its wells and flows, its pipes, the cost's parts, and each limit's use.

    Parameters
    ----------
    problem : str or Problem
        A problem, or its name.
    x : array_like, optional
        The design. By default the optimum, or some designs along a front.

    Returns
    -------
    str
        The text that `aquabench describe` prints of a design. For a design of yours it also gives
        the optimum and the gap, unless that would start a proof.

    Examples
    --------
    >>> print(describe("network-length", [742.17, 500, 197.17, 52.83]).splitlines()[0])
    This design has 2451.49 m of pipe. The new wells save 73.41 m.
    """
    problem = as_problem(problem)
    if x is None:
        return best_text(problem)
    if (design := problem.reveal(x)).ndim != 1:
        raise ValueError(f"x must be a single design here, got shape {design.shape}")
    plain = problem.plain
    design = np.clip(design, *plain.bounds)
    text = design_text(plain, design)
    return (
        f"{text}\n\n{gap_text(plain, design)}"
        if plain.has_answer_at_hand and plain.n_objectives == 1
        else text
    )
