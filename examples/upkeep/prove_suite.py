"""Prove a suite's answers again, and write the file that ships with the package.

Usage: python prove_suite.py [SUITE ...] [--out FOLDER]
"""

import argparse
from pathlib import Path

from tqdm import tqdm

from aquabench.suites import answers
from aquabench.suites.definitions import SUITES

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("suites", nargs="*", default=list(SUITES), help=", ".join(SUITES))
parser.add_argument("--out", type=Path, default=answers.FOLDER)
arguments = parser.parse_args()

for name in arguments.suites:
    proven = dict(tqdm(answers.prove(SUITES[name]), name, disable=None))
    print(f"{len(proven)} answers in {answers.save(SUITES[name], proven, arguments.out)}")
