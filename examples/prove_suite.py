"""Prove the suite's optima, and write the answers that ship with the package.

Usage: python prove_suite.py [FILE]
"""

import json
import sys
from pathlib import Path

from tqdm import tqdm

from aquabench.core import suites
from aquabench.study.store.records import Answers

lines = []
for problem in tqdm(suites.without_answers().values(), disable=None):
    if not problem.optimum.proven:
        sys.exit(f"{problem.name} could not be proven")
    if designs := Answers.of(problem).designs:
        lines.append(f"{json.dumps(problem.name)}:{json.dumps(designs, separators=(',', ':'))}")

path = Path(sys.argv[1]) if sys.argv[1:] else Path(suites.__file__).with_name(suites.ANSWERS_FILE)
path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
print(f"{len(lines)} answers in {path}")
