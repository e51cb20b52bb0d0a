"""A study whose every number can be worked out by hand."""

import math
from dataclasses import replace

from helpers import results_of

import aquabench as ab
from aquabench.study.analysis.snapshot import Snapshot
from aquabench.study.store.records import AlgorithmDefinition

PROBLEMS = list(ab.suite("interior", dimensions=8, families="total-cost"))[:10]


# Each algorithm's (evaluation, scaled gap). The targets are 10^(-k/5) for k from 0 to 20.
COURSES = {
    "steady": [(8, 0.9), (2000, 5e-3), (4000, 5e-5)],  # 1, 12 and 21 targets
    "hasty": [(8, 5e-3)],  # 12
    "random": [(8, 0.9), (400, 0.05)],  # 1 and 7
    "poor": [(8, 0.9), (4000, 0.3)],  # 1 and 3
}


USED = {"steady": "gradient", "hasty": "optimum, plain", "random": "", "poor": "unknown"}


FINAL = {"steady": 1, "hasty": 12 / 21, "random": 7 / 21, "poor": 3 / 21}


SCORE = {
    "steady": (1 + 11 * math.log(2) / math.log(500)) / 21,
    "hasty": 12 / 21,
    "random": (1 + 6 * math.log(10) / math.log(500)) / 21,
    "poor": 1 / 21,
}


def scripted(problems, runs=1):
    source = ab.load_baseline("interior").select(problems=problems, algorithms="random")
    made = []
    for group in source._study.groups():
        best, scale = (
            source._study.definitions.answers[group.problem].optimum,
            source._study.scale(group.problem),
        )
        for label, course in COURSES.items():
            for number in range(1, runs + 1):
                steps = [(n, best + scale * gap * (1 + number / 250)) for n, gap in course]
                fields = {"improvements": steps, "best_value": steps[-1][1], "used": USED[label]}
                fields |= {
                    "algorithm": label,
                    "run": number,
                    "signature": str(number),
                    "success": label == "steady",
                }
                made.append(replace(group.runs[0], **fields))
    entries = {label: AlgorithmDefinition({"function": label}, None) for label in COURSES}
    definitions = replace(
        source._study.definitions, algorithms=entries | source._study.definitions.algorithms
    )
    return results_of(Snapshot(source.folder, definitions, made, frozenset({"random", "poor"})))


# Two objectives

PAIR = ab.LengthAndCost()
