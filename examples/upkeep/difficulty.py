"""The difficulty chart of docs/instances.md: success against well count and clearance.

Usage: python difficulty.py [RUNS [BUDGET]], with RUNS for each of five random fields.
"""

import sys
import tempfile
from itertools import product

from matplotlib.figure import Figure

import aquabench as ab

ALGORITHMS = ("paper.ga", "pygmo.pso", "scipy.slsqp")
WELL_COUNTS = (5, 10, 20, 40)
CLEARANCES = (25, 100, 250, 500)
FIELDS = range(5)

runs = int(sys.argv[1]) if len(sys.argv) > 1 else 20
budget = int(sys.argv[2]) if len(sys.argv) > 2 else 8000
dials = {
    f"pumping-cost:n_wells={wells},clearance={clearance},seed={field}": (wells, clearance)
    for wells, clearance, field in product(WELL_COUNTS, CLEARANCES, FIELDS)
}
with tempfile.TemporaryDirectory() as out:
    table = ab.compare(list(dials), ALGORITHMS, runs=runs, budget=budget, out=out).runs()
table[["wells", "clearance"]] = [dials[problem] for problem in table["problem"]]
success = 100 * table.pivot_table("success", ["algorithm", "clearance"], "wells")
print(success.round())
for dial in ("wells", "clearance"):
    print((100 * table.pivot_table("success", "algorithm", dial)).round())

figure = Figure(figsize=(9, 3.3), layout="constrained")
axes = figure.subplots(1, len(ALGORITHMS), sharey=True)
for ax, algorithm in zip(axes, ALGORITHMS, strict=True):
    shares = success.loc[algorithm].to_numpy()
    ax.imshow(shares, cmap="Blues", vmin=0, vmax=100, origin="lower")
    for row, column in product(*map(range, shares.shape)):
        colour = "white" if shares[row, column] > 55 else "black"
        ax.text(column, row, f"{shares[row, column]:.0f}", ha="center", va="center", color=colour)
    ax.set_xticks(range(len(WELL_COUNTS)), map(str, WELL_COUNTS))
    ax.set(title=algorithm, xlabel="existing wells")
axes[0].set_yticks(range(len(CLEARANCES)), map(str, CLEARANCES))
axes[0].set_ylabel("clearance (m)")
figure.suptitle(f"Success in % of {runs * len(FIELDS)} runs")
figure.savefig("difficulty.png", dpi=120)
