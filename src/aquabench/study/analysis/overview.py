"""A study's measures, pooled by family and dimension. `final` leads."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from aquabench.checks import Floats
from aquabench.study.analysis import frames, intervals, measures, ranking, score
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.analysis.study import Study

# The scaled gaps to which the tables by family and dimension give the ERT.
ERT_TARGETS = (1e-1, 1e-2, 1e-3)
# Two measures that order a pair differently are worth a note if both differ by so much.
_WORTH_A_NOTE = 0.01


class Overview:
    """The pooled measures of a study whose problems all have one kind of result."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.scores = study.scores
        is_ranked = bool(ranking.complete_rows(self.scores))
        self.ranking = frames.leaderboard(study) if is_ranked else ranking.leaderboard(self.scores)
        # The rows of the algorithms that have all the problems.
        self.ranked = self.ranking.dropna(subset="final")
        # Best first.
        self.algorithms: list[str] = self.ranking["algorithm"].tolist()
        self.controls = [label for label in self.algorithms if label in study.controls]
        self.problems: list[str] = self.scores["problem"].unique().tolist()
        self.kind = study.kind(self.problems[0])
        self._groups = {(g.problem, g.algorithm): g for g in study.groups()}
        self._rows = {(row.problem, row.algorithm): row for row in self.scores.itertuples()}

        families: dict[str, list[str]] = defaultdict(list)
        sizes: dict[tuple[str, int], list[str]] = defaultdict(list)
        for label in self.problems:
            problem = study.definitions.problems[label]
            families[problem.family].append(label)
            sizes[problem.family, problem.dimension].append(label)
        # The problems of each family, and of each family and dimension.
        self.families = dict(sorted(families.items()))
        self.sizes = dict(sorted(sizes.items()))

    def _each(self, problems: Sequence[str], algorithm: str, measure: str) -> Floats:
        rows = (self._rows.get((label, algorithm)) for label in problems)
        return np.array([getattr(row, measure, np.nan) for row in rows])

    def mean(self, problems: Sequence[str], algorithm: str, measure: str = "final") -> float:
        """Return an algorithm's mean on these problems, or NaN unless it has all of them."""
        return float(self._each(problems, algorithm, measure).mean())

    def is_no_better_than_a_control(self, problems: Sequence[str], algorithm: str) -> bool:
        own = round(self.mean(problems, algorithm), measures.SCORE_DECIMALS)
        theirs = [round(self.mean(problems, k), measures.SCORE_DECIMALS) for k in self.controls]
        return algorithm not in self.controls and any(own <= final for final in theirs)

    def unsolved(self, problems: Sequence[str]) -> int:
        """Return how many of these problems no run of any algorithm has solved."""
        solved = [self._each(problems, label, "solved") > 0 for label in self.algorithms]
        return int((~np.any(solved, axis=0)).sum())

    def ecdf(self, problems: Sequence[str], algorithm: str, per_variable: Floats) -> Floats:
        """Return an algorithm's mean ECDF at these evaluations per variable.

        It must have all problems.
        """
        times = self.study.runtimes_to_targets
        definitions = self.study.definitions.problems
        scaled = [times[label, algorithm] / definitions[label].dimension for label in problems]
        return score.mean_ecdf(scaled, per_variable)

    def per_variable(self) -> Floats:
        """Return round budgets for each variable, up to the largest that all problems have."""
        definitions = self.study.definitions.problems
        last = min(self.study.budget(k) / definitions[k].dimension for k in self.problems)
        rounded = np.outer(10.0 ** np.arange(10), [1, 1.5, 2, 3, 5, 7]).ravel()
        return np.append(rounded[(rounded % 1 == 0) & (rounded < last)], last)

    @cached_property
    def leads(self) -> list[tuple[float, str]]:
        """Each round budget per variable at which the lead by `final` changes, and its leader."""
        budgets = self.per_variable()
        finals = {k: self.ecdf(self.problems, k, budgets) for k in self.ranked["algorithm"]}
        table = pd.DataFrame(finals, index=budgets).round(measures.SCORE_DECIMALS)
        leads: list[tuple[float, str]] = []
        for budget, row in table.iterrows():
            if not leads or row[leads[-1][1]] < row.max():  # a tie changes nothing
                leads.append((budget, row.idxmax()))
        return leads

    def groups(self, problems: Sequence[str], algorithm: str) -> list[RunGroup]:
        """Return an algorithm's runs on these problems, or none unless it has all of them."""
        found = [self._groups.get((label, algorithm)) for label in problems]
        return [group for group in found if group] if all(found) else []

    def final_gaps(self, groups: Sequence[RunGroup]) -> Floats:
        """Return the final scaled gaps of all these runs."""
        return np.concatenate([g.final_gaps(self.study.scale(g.problem)) for g in groups])

    def expected_runtime(self, groups: Sequence[RunGroup], target: float) -> float:
        """Return the ERT to a scaled gap, over all these runs."""
        courses = [g.course(run, self.study.scale(g.problem)) for g in groups for run in g.runs]
        spent = [run.evaluations for group in groups for run in group.runs]
        reached = [bool(len(course)) and course[-1, 1] <= target for course in courses]
        return measures.expected_runtime(courses, spent, reached, target)

    def leads_in_ranks(self, first: str, second: str) -> bool:
        """Return whether Wilcoxon's test favours the first.

        It weighs the leads, and not only the wins.
        """
        ours, theirs = (self._each(self.problems, label, "final") for label in (first, second))
        leads = ranking.leads_of(ours, theirs)
        leads = leads[leads != 0]
        return bool(np.sign(leads) @ stats.rankdata(np.abs(leads)) > 0)

    def disagreement(self) -> tuple[Any, Any] | None:
        """Return the two rows of the ranking that `final` and `score` order most clearly apart."""

        def clarity(pair: tuple[Any, Any]) -> float:
            return float(min(pair[0].final - pair[1].final, pair[1].score - pair[0].score))

        pairs = combinations(self.ranked.itertuples(), 2)
        clearest = max(pairs, key=clarity, default=None)
        return clearest if clearest and clarity(clearest) >= _WORTH_A_NOTE else None

    @cached_property
    def duels(self) -> pd.DataFrame:
        return ranking.duels(self.study.pooled_scores())

    @cached_property
    def scopes(self) -> dict[str, str]:
        """What the interval of each ranked algorithm holds on."""
        rows = ranking.complete_rows(self.scores)
        return {label: intervals.scope_of(rows[label]) for label in self.ranked["algorithm"]}

    @cached_property
    def friedman(self) -> ranking.Friedman | None:
        return ranking.friedman(self.scores, "final")
