"""Comparisons of two designs of one field, for drawing where they differ."""

import numpy as np
from numpy.typing import NDArray

from aquabench.checks import Floats


def paired(ours: Floats, theirs: Floats) -> Floats:
    """Return their new wells' (x, y) in the order that puts each nearest to one of ours."""
    from scipy.optimize import linear_sum_assignment

    distances = np.linalg.norm(ours[:, None] - theirs, axis=2)
    # The root keeps wells together that agree, instead of sharing a move out among many.
    in_order: Floats = theirs[linear_sum_assignment(np.sqrt(distances))[1]]
    return in_order


def lie_along(pipes: Floats, others: Floats, tolerance: float) -> NDArray[np.bool]:
    """Return for each pipe whether all of it lies within the tolerance of the other pipes.

    Both arrays are indexed by pipe, end and axis.
    """
    shares = np.linspace(0, 1, 9)[:, None]
    start = others[:, 0]
    along = others[:, 1] - others[:, 0]
    squared = np.maximum((along**2).sum(axis=1), 1e-300)

    def lies_along(pipe: Floats) -> bool:
        offsets = (pipe[0] + shares * (pipe[1] - pipe[0]))[:, None] - start
        nearest = np.clip((offsets * along).sum(axis=2) / squared, 0, 1)[..., None] * along
        return bool(np.linalg.norm(offsets - nearest, axis=2).min(axis=1).max() <= tolerance)

    return np.array([lies_along(pipe) for pipe in pipes])
