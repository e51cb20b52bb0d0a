"""The best choices of sites as an optimum, and whether a design has made one of them."""

import numpy as np

from aquabench.checks import Floats
from aquabench.problems.optimum import (
    BEST_FOUND,
    BEYOND_BEST_FOUND,
    Catalogue,
    Findings,
    Optimum,
    as_variant,
    within,
)
from aquabench.problems.sites import Sites
from aquabench.proofs.sites.choices import Choices
from aquabench.proofs.sites.search import TIE, search


class BestSites(Catalogue):
    """A catalogue with one level, since a field has too many lesser choices to list."""

    def __init__(self, sites: Sites, findings: Findings | None) -> None:
        self._choices = choices = Choices(sites)
        findings = findings or search(choices)
        x = findings.designs[0]
        best = Optimum(
            value=choices.value(x),
            x=x,
            label=BEST_FOUND,
            is_global=True,
            proven=findings.proven,
            designs=findings.designs,
            variant=_variant(x),
        )
        self.optima = (best,)

    def classify(self, design: Floats, value: float, tolerance: float) -> Optimum | None:
        (best,) = self.optima
        if value < best.value * (1 - TIE) and not best.proven:
            return as_variant(best, BEYOND_BEST_FOUND, design, self._choices.value(design))
        if not within(value, best.value, max(tolerance, 2 * TIE)):
            return None
        # The choice is judged with its best flows, so a tie counts even if it is not listed.
        solved = self._choices.best_design(design[len(design) // 2 :] > 0)
        solved = min(solved, design, key=self._choices.value)
        if self._choices.value(solved) > best.value * (1 + 2 * TIE):
            return None
        return as_variant(best, _variant(solved), solved)


def _variant(design: Floats) -> str:
    numbers = np.flatnonzero(design[len(design) // 2 :]) + 1
    return f"site{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers))}"
