"""A study's scores, pooled by family and dimension."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from aquabench.core.checks import Floats
from aquabench.study.analysis import ranking, score
from aquabench.study.analysis.results import Results

# The controls search blindly. Where an algorithm does not beat them, its score means little.
CONTROLS = ("random", "corners")


class Overview:
    def __init__(self, results: Results) -> None:
        self.results = results
        self.scores = results.scores()
        self.ranking = ranking.ranking(self.scores)
        # Best first.
        self.algorithms: list[str] = self.ranking["algorithm"].tolist()
        stored = results.definitions
        self.controls = [k for k in self.algorithms if stored.algorithms[k].name in CONTROLS]
        self.problems: list[str] = self.scores["problem"].unique().tolist()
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

    @cached_property
    def friedman(self) -> ranking.Friedman | None:
        return ranking.friedman(self.scores)
