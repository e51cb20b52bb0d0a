"""The proven front of the published field, which ships with the package."""

from pathlib import Path

import numpy as np

from aquabench.checks import Floats
from aquabench.problems.front import FRONT_TOLERANCE, Front
from aquabench.problems.joined import JoinedModel

FILE = Path(__file__).with_name("published_front.npz")
# Flows are stored in hundredths of a litre per second, and places in millimetres.
_PER_LITRE, _PER_METRE = 100, 1000


def _units(problem: JoinedModel) -> Floats:
    return np.where(np.arange(problem.dimension) < problem.n_flows, _PER_LITRE, _PER_METRE) * 1.0


def load(problem: JoinedModel) -> Front:
    with np.load(FILE) as stored:
        designs = problem.repair(np.cumsum(stored["steps"], axis=1).T / _units(problem))
    return Front.through(problem.evaluate(designs), designs, FRONT_TOLERANCE)


def save(problem: JoinedModel, designs: Floats) -> None:
    """Write the front's designs, rounded. What `load` then gives must be proven again."""
    whole = np.rint(designs * _units(problem)).astype(np.int32)
    steps = np.diff(whole.T, axis=1, prepend=np.int32(0))
    np.savez_compressed(FILE, steps=np.ascontiguousarray(steps))
