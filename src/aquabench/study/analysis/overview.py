"""A study's scores, pooled by family and dimension."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import stats

from aquabench.core.checks import Floats
from aquabench.core.suites import suites_of
from aquabench.study.analysis import measures, ranking, score
from aquabench.study.analysis.results import Results
from aquabench.study.analysis.run_group import RunGroup

# The controls search blindly. Where an algorithm does not beat them, its score means little.
CONTROLS = ("random", "corners", "centre", "lattice")
# The scaled gaps to which the tables by family and dimension give the ERT.
ERT_TARGETS = (1e-1, 1e-2, 1e-3)


class Overview:
    def __init__(self, results: Results) -> None:
        self.results = results
        self.scores = results.score_details()
        self.ranking, self.duels = results.ranking(), results.duels()
        # Best first.
        self.algorithms: list[str] = self.ranking["algorithm"].tolist()
        stored = results.definitions
        self.controls = [k for k in self.algorithms if stored.algorithms[k].name in CONTROLS]
        self.problems: list[str] = self.scores["problem"].unique().tolist()
        self.has_fronts = any(stored.answers[label].front for label in self.problems)
        self._groups = {(g.problem, g.algorithm): g for g in results.groups()}
        self.score = {(row.problem, row.algorithm): row.score for row in self.scores.itertuples()}

        self.families: dict[str, list[str]] = defaultdict(list)
        sizes: dict[tuple[str, int], list[str]] = defaultdict(list)
        for label in self.problems:
            problem = stored.problems[label]
            self.families[problem.family].append(label)
            sizes[problem.family, problem.dimension].append(label)
        # The problems of each family and dimension.
        self.sizes = dict(sorted(sizes.items()))
        self.families = dict(sorted(self.families.items()))

    def mean_score(self, problems: Sequence[str], algorithm: str) -> float:
        """NaN unless the algorithm has all of these problems."""
        return float(np.mean([self.score.get((label, algorithm), np.nan) for label in problems]))

    def is_no_better_than_blind(self, problems: Sequence[str], algorithm: str) -> bool:
        own = self.mean_score(problems, algorithm)
        blind = [self.mean_score(problems, control) for control in self.controls]
        return algorithm not in self.controls and any(own <= score for score in blind)

    def ecdf(self, problems: Sequence[str], algorithm: str, evaluations: Floats) -> Floats:
        """NaN unless the algorithm has all of these problems."""
        if np.isnan(self.mean_score(problems, algorithm)):
            return np.full(len(evaluations), np.nan)
        runtimes = [self.results.runtimes_to_targets[label, algorithm] for label in problems]
        return score.mean_ecdf(runtimes, evaluations)

    def groups(self, problems: Sequence[str], algorithm: str) -> list[RunGroup]:
        """Empty unless the algorithm has all of these problems."""
        found = [self._groups.get((label, algorithm)) for label in problems]
        return [group for group in found if group] if all(found) else []

    def final_gaps(self, groups: Sequence[RunGroup]) -> Floats:
        """Scaled, of all the runs."""
        return np.concatenate([g.final_gaps(self.results.scale(g.problem)) for g in groups])

    def expected_runtime(self, groups: Sequence[RunGroup], target: float) -> float:
        """To a scaled gap, over all the runs."""
        traces = [g.trace(run, self.results.scale(g.problem)) for g in groups for run in g.runs]
        spent = [run.evaluations for group in groups for run in group.runs]
        reached = [bool(len(trace)) and trace[-1, 1] <= target for trace in traces]
        return measures.expected_runtime(traces, spent, reached, target)

    def leads_in_ranks(self, first: str, second: str) -> bool:
        """Which way Wilcoxon's test points. It weighs the leads, and so may go against the wins."""
        leads = np.array([self.score[k, first] - self.score[k, second] for k in self.problems])
        leads = leads[leads.round(ranking.SCORE_DECIMALS) != 0]
        return bool(np.sign(leads) @ stats.rankdata(np.abs(leads)) > 0)

    def reversals(self) -> list[tuple[str, str]]:
        """The pairs of which the first has the higher score, but the worse mean rank or `final`."""
        rows = list(self.ranking.dropna(subset="score").itertuples())
        return [
            (a.algorithm, b.algorithm)
            for a, b in combinations(rows, 2)
            if a.score > b.score and (a.mean_rank > b.mean_rank or a.final < b.final)
        ]

    @cached_property
    def suites(self) -> set[str]:
        """Those that the problems come from; none if any belongs to no suite."""
        return suites_of(self.results.definitions.problems[k].build() for k in self.problems)

    @cached_property
    def friedman(self) -> ranking.Friedman | None:
        return ranking.friedman(self.scores)
