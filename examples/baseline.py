"""The baseline table of docs/baseline.md: every named algorithm on both problems.

Usage: python baseline.py [RUNS [BUDGET]]
"""

import sys

import aquabench as ab
from aquabench.comparing import ALGORITHMS
from aquabench.study.report.tables import HEADINGS, optimum_text, summary_rows

runs = int(sys.argv[1]) if len(sys.argv) > 1 else 50
budget = int(sys.argv[2]) if len(sys.argv) > 2 else 8000
results = ab.compare(algorithms=list(ALGORITHMS), runs=runs, budget=budget, out="baseline")

summary = results.summary().set_index(["problem", "algorithm"])
for problem, rows in summary_rows(results).items():
    order = summary.loc[problem].sort_values(["ert", "gap_median"]).index.tolist()
    rows.sort(key=lambda row: order.index(row[0]))
    print(f"\n## {problem}: {optimum_text(results, problem)}\n")
    for row in (HEADINGS, ["---", *["---:"] * (len(HEADINGS) - 1)], *rows):
        print(f"| {' | '.join(row)} |")
