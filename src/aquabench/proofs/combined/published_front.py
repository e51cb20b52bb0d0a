"""The proven front of the published field, which ships with the package."""

from pathlib import Path

import numpy as np

from aquabench.checks import Floats
from aquabench.problems.front import FRONT_TOLERANCE, Front
from aquabench.proofs.objectives import JoinedObjective

FILE = Path(__file__).with_name("published_front.npz")
# Flows are stored in hundredths of a litre per second, and places in millimetres.
_PER_LITRE = 100
_PER_METRE = 1000


def _units(objective: JoinedObjective) -> Floats:
    return (
        np.where(np.arange(objective.dimension) < objective.n_flows, _PER_LITRE, _PER_METRE) * 1.0
    )


def load(objective: JoinedObjective) -> Front:
    with np.load(FILE) as stored:
        designs = objective.repair(np.cumsum(stored["steps"], axis=1).T / _units(objective))
    return Front.through(objective.evaluate(designs), designs, FRONT_TOLERANCE)


def save(objective: JoinedObjective, designs: Floats) -> None:
    """Write the front's designs, rounded. What `load` then gives must be proven again."""
    whole = np.rint(designs * _units(objective)).astype(np.int32)
    steps = np.diff(whole.T, axis=1, prepend=np.int32(0))
    np.savez_compressed(FILE, steps=np.ascontiguousarray(steps))
