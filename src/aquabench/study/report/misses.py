"""The sentences on how an algorithm's runs missed the optimum, and the advice that follows."""

from collections import Counter
from dataclasses import dataclass
from typing import Self

import pandas as pd

from aquabench.study.analysis.endings import ADRIFT, DISPUTED, ENDINGS, SOLVED, TRAPPED, UNFINISHED
from aquabench.study.store.statuses import FAILED, INFEASIBLE

_PLACES = {
    UNFINISHED: "ended unfinished, in the optimum's basin but short of its bottom",
    TRAPPED: "ended trapped, near the bottom of another basin",
    ADRIFT: "ended adrift, on the slope of another basin",
    INFEASIBLE: "ended infeasible",
    FAILED: "failed",
    DISPUTED: "beat the proven answer, so that it or they are wrong",
}
# A run was still gaining if it last reached a target after the first of these shares of the
# budget, and had stalled if it did by the second.
_GAINING, _STALLED = 0.8, 0.5

# Add no advice here that examples/upkeep/advice.py has not shown to help.
RESTART = (
    "Most other algorithms that stalled like this did better when they started again as soon as "
    "a tenth of the budget had gained less than 0.01 %."
)
FINISH = (
    "Most other algorithms that ended like this did better when they gave the last tenth of the "
    "budget to L-BFGS-B from their best design."
)


@dataclass(frozen=True)
class Misses:
    """The counts of an algorithm's runs that missed the optimum."""

    endings: Counter[str]
    gaining: int
    stalled: int
    # The limit that most of the infeasible runs broke, if that is known.
    broken: str

    @classmethod
    def of(cls, endings: pd.DataFrame) -> Self:
        missed = endings[endings["ending"] != SOLVED]
        last = missed.loc[missed["ending"].isin([UNFINISHED, TRAPPED, ADRIFT]), "last_target_at"]
        broken = missed["broken"].explode().dropna()
        paces = int((last > _GAINING).sum()), int((last <= _STALLED).sum())
        return cls(Counter(missed["ending"]), *paces, broken.mode()[0] if len(broken) else "")

    @property
    def count(self) -> int:
        return self.endings.total()

    @property
    def facts(self) -> str:
        """Sentences on where the runs ended, and on whether they were still gaining."""
        parts = []
        for ending in sorted(self.endings, key=lambda k: (-self.endings[k], ENDINGS.index(k))):
            parts.append(f"{self.endings[ending]} {_PLACES[ending]}")
            if ending == INFEASIBLE and self.broken:
                parts[-1] += f", most often breaking the limit on the {self.broken}"
        text = f"Of those, {'; '.join(parts)}."
        if self.endings.keys() & {UNFINISHED, TRAPPED, ADRIFT}:
            gaining, stalled = self.gaining or "none", self.stalled or "none"
            text += (
                f" By their last targets, {gaining} went on gaining into the last fifth of the "
                f"budget, and {stalled} had stalled by its middle."
            )
        return text

    @property
    def advice(self) -> str:
        """The measured advice that fits most of the missed runs, or nothing."""
        if 2 * self.stalled > self.count:
            return RESTART
        if 2 * (self.endings[UNFINISHED] + self.endings[ADRIFT]) > self.count:
            return FINISH
        return ""
