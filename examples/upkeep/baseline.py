"""The named algorithms without shipped runs on the published problems, in about half an hour.

Usage: python baseline.py [RUNS [BUDGET]]
"""

import sys
import tempfile

import aquabench as ab
from aquabench.api import ALGORITHMS

runs = int(sys.argv[1]) if len(sys.argv) > 1 else 50
budget = int(sys.argv[2]) if len(sys.argv) > 2 else 8000
shipped = ab.load_baseline("published").algorithms
entries = {name: named.build(name, {}) for name, named in ALGORITHMS.items() if name not in shipped}
others = [
    name for name, entry in entries.items() if 1 in entry.objectives and not entry.needs_constraints
]
with tempfile.TemporaryDirectory() as out:
    results = ab.compare(algorithms=others, runs=runs, budget=budget, out=out)

summary = results.summary().set_index(["algorithm", "problem"])
print("| algorithm | network: success % | ERT | pumping: success % | ERT | median gap % |")
print("| --- | ---: | ---: | ---: | ---: | ---: |")
for name in sorted(others):
    network, pumping = (summary.loc[name, problem] for problem in results.problems)
    cells = [f"{100 * row.success_rate:.0f} | {row.ert:,.0f}" for row in (network, pumping)]
    print(f"| {name} | {' | '.join(cells)} | {100 * round(pumping.gap_median, 8) + 0.0:.2g} |")
