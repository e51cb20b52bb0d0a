"""How an algorithm's runs missed the optimum, and the advice that follows."""

from collections import Counter
from dataclasses import dataclass
from typing import Self

import pandas as pd

from aquabench.study.analysis.endings import ADRIFT, SOLVED, TRAPPED, UNFINISHED

# A run was still gaining if it last reached a target after the first of these shares of the
# budget, and had stalled if it did by the second.
_GAINING = 0.8
_STALLED = 0.5

# Add no advice or budget here at which examples/upkeep/advice.py has not shown a gain.
TRIED_PER_VARIABLE = (500, 10_000)
RESTART = (
    "Most missed runs had stalled. Most other algorithms that stalled did better when they "
    "started again as soon as a tenth of the budget had gained less than 0.01 %."
)
FINISH = (
    "Most missed runs ended on a slope. Most other algorithms that ended so did better when they "
    "gave the last tenth of the budget to L-BFGS-B from their best design."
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
    def advice(self) -> str:
        """The measured advice that fits most of the missed runs, or nothing."""
        if 2 * self.stalled > self.count:
            return RESTART
        if 2 * (self.endings[UNFINISHED] + self.endings[ADRIFT]) > self.count:
            return FINISH
        return ""
