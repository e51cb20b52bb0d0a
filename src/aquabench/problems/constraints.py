"""What holds for constraints of any number and either type."""

from typing import Any

import numpy as np

from aquabench.checks import Floats
from aquabench.problems.black_box import BlackBox

# The members of a problem that a subclass may change, and that the fused kernels would bypass.
EVALUATED = ("evaluate", "equalities", "inequalities")


def is_constrained(problem: BlackBox) -> bool:
    return bool(problem.n_equalities or problem.n_inequalities)


def violation(problem: BlackBox, x: Floats) -> Any:
    """Return each design's sum of all |h| and g that exceed their tolerance; 0 means feasible."""
    total = np.zeros(x.shape[:-1])
    if problem.n_equalities:
        residuals = np.abs(problem.equalities(x))
        total += np.vecdot(residuals, residuals > problem.equality_tolerance)
    if problem.n_inequalities:
        excess = problem.inequalities(x)
        total += np.vecdot(excess, excess > problem.inequality_tolerance)
    return total
