"""Prove the published field's front, and write the file that ships with the package."""

import sys

import numpy as np

import aquabench as ab
from aquabench.proofs.combined import published_front
from aquabench.proofs.combined.front_proof import covers_everything, prove_front
from aquabench.proofs.objectives import JoinedObjective

# The promised tolerance is shared between the proof, the rows that are left out, and rounding.
PROOF = 3e-5
LEFT_OUT = 4e-5

problem = ab.LengthAndCost()
objective = JoinedObjective(problem.aquifer, problem.network)
front = prove_front(objective, PROOF)
lengths, costs = front.scaled(front.values).T

kept = {0, len(costs) - 1}
first_uncovered = 0
while first_uncovered < len(costs):
    row = int(np.searchsorted(lengths, lengths[first_uncovered] + LEFT_OUT, "right")) - 1
    kept.add(row)
    first_uncovered = int(np.searchsorted(-costs, LEFT_OUT - costs[row], "right"))

published_front.save(objective, front.designs[sorted(kept)])
shipped = published_front.load(objective)
if not covers_everything(objective, shipped):
    sys.exit("the front as it was written could not be proven")
size = published_front.FILE.stat().st_size
print(f"{len(shipped.values):,} designs in {size:,} bytes; hypervolume {shipped.hypervolume:.5f}")
