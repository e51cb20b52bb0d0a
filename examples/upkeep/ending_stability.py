"""How often other nudges, or a second method of descent, change the ending of a missed run.

Usage: python ending_stability.py [INSTANCES]
"""

import sys
import time
from functools import partial

import aquabench as ab
from aquabench.study.analysis.descent import settled_value
from aquabench.study.analysis.endings import endings_table
from aquabench.study.analysis.results import study_of

instances = range(1, int(sys.argv[1]) + 1) if sys.argv[1:] else None
for name, suite, others in (
    ("interior-2", "interior", ({"seed": 1}, {"method": "SLSQP"})),
    ("limits-2", "limits", ({"seed": 1},)),
):
    results = ab.load_baseline(name).select(problems=ab.suite(suite, instances=instances))
    start = time.perf_counter()
    study = study_of(results)
    ours = results.endings()["ending"]
    missed = ours.isin(["unfinished", "trapped", "adrift"])
    print(f"{name}: {missed.sum()} missed runs in {time.perf_counter() - start:.0f} s")
    for other in others:
        settle = partial(settled_value, **other)
        theirs = endings_table(study.groups(), study.definitions, study.scale, settle)
        print(f"  {other}: {100 * (ours != theirs['ending'])[missed].mean():.1f} % change")
