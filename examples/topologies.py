"""Does migration help? Four islands of PSO under three topologies, at an equal budget.

Usage: python topologies.py [RUNS [BUDGET]]
"""

import sys
import tempfile

import aquabench as ab
from aquabench.study.report import write_report

runs = int(sys.argv[1]) if len(sys.argv) > 1 else 30
budget = int(sys.argv[2]) if len(sys.argv) > 2 else 16_000
algorithms = {
    topology: f"pygmo.archipelago:algorithm=pso,islands=4,topology={topology}"
    for topology in ("unconnected", "ring", "fully_connected")
}
algorithms["one population"] = "pygmo.pso:pop_size=80"

with tempfile.TemporaryDirectory() as out:
    results = ab.compare("pumping-cost", algorithms, runs=runs, budget=budget, out=out)
print(results.summary()[["algorithm", "success_rate", "gap_median", "ert"]])
print(results.pairwise_tests()[["first", "second", "effect", "p_holm"]])
print(write_report(results, "topologies.html"))
