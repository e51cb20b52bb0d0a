"""The runs that a plan asks for and the store lacks, in the order in which they are made."""

from collections.abc import Iterator, Mapping
from itertools import product

from aquabench.problems.problem import Problem
from aquabench.study.run.task import Task
from aquabench.study.schedule.plan import Plan
from aquabench.study.store.database import Store

# The problem, the algorithm, the run's number and its disguise.
Key = tuple[str, str, int, int]


class MissingRuns:
    def __init__(self, plan: Plan, study: Store, problems: Mapping[str, Problem]) -> None:
        self._plan = plan
        self._problems = dict(problems)
        self._stored = study.definitions()
        self._finished = {run.key for run in study.runs()}
        self.planned = sum(1 for _ in self._planned())

    def problem(self, label: str) -> Problem:
        if label not in self._problems:
            self._problems[label] = self._stored.problem(label)
        return self._problems[label]

    def _planned(self) -> Iterator[Key]:
        """Run by run, so that an interrupted study is evenly filled.

        An entry with code of the user's has its workers to itself, so its runs stay together.
        """
        plan = self._plan
        own = [label for label in plan.entries if plan.solvers[label].names]
        for algorithms in [*([k] for k in own), [k for k in plan.entries if k not in own]]:
            for run, problem in product(range(1, plan.runs + 1), plan.problems):
                for algorithm, disguise in product(algorithms, plan.disguises(problem, run)):
                    yield problem, algorithm, run, disguise
            for algorithm in algorithms:
                for problem, run, disguise in self._stored.replacing.get(algorithm, []):
                    is_planned = problem in plan.problems and run <= plan.runs
                    if not (is_planned and disguise in plan.disguises(problem, run)):
                        yield problem, algorithm, run, disguise

    def missing(self) -> Iterator[Key]:
        return (key for key in self._planned() if key not in self._finished)

    def tasks(self) -> Iterator[Task]:
        for problem, algorithm, run, disguise in self.missing():
            given = self._plan.problems.get(problem) or self.problem(problem)
            yield self._plan.task(problem, given, algorithm, run, disguise)
