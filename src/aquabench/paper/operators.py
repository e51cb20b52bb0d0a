"""The published GA's parts that pymoo lacks. Each works in other pymoo algorithms too."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as HostProblem
from pymoo.core.survival import Survival
from pymoo.operators.selection.tournament import TournamentSelection

from aquabench import checks
from aquabench.checks import Floats
from aquabench.problems.black_box import BlackBox, for_checking
from aquabench.pymoo import PymooProblem

Bits = NDArray[np.bool]
COORDINATE_BITS = 10
FLOW_BITS = 7


class BinaryEncoding(HostProblem):
    """A problem as a pymoo problem over bits.

    Each gene is a plain binary number, highest bit first, scaled linearly onto its bounds. A
    switch takes one bit. The decoded design is repaired, so there are no constraints.

    Parameters
    ----------
    problem : str or Problem
        The problem, or its name.
    """

    def __init__(self, problem: str | BlackBox) -> None:
        self.continuous = PymooProblem(problem)
        names = for_checking(self.continuous.problem).variables
        widths = np.array([FLOW_BITS if name[0] == "Q" else COORDINATE_BITS for name in names])
        lower, upper = self.continuous.bounds()
        for index in range(len(names) - self.continuous.problem.n_integers, len(names)):
            widths[index] = int(upper[index] - lower[index]).bit_length()
        self._starts = np.cumsum(widths) - widths
        self._place_values = np.concatenate([2 ** np.arange(width)[::-1] for width in widths])
        self._largest = 2**widths - 1
        super().__init__(n_var=int(widths.sum()), xl=0, xu=1, vtype=bool)

    def decode(self, bits: ArrayLike) -> Floats:
        """The design that a chromosome stands for.

        Parameters
        ----------
        bits : array_like
            One chromosome, or one in each row.

        Returns
        -------
        ndarray
            One design, or one in each row.
        """
        chromosomes = np.asarray(bits)
        if chromosomes.shape[-1:] != (self.n_var,):
            raise ValueError(f"a chromosome has {self.n_var} bits, got shape {chromosomes.shape}")
        genes = np.add.reduceat(chromosomes * self._place_values, self._starts, axis=-1)
        lower, upper = self.continuous.bounds()
        return self.continuous.problem.repair(lower + (upper - lower) * (genes / self._largest))

    def _evaluate(self, X: Bits, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = self.continuous.evaluate(self.decode(X), return_values_of=["F"])


def default_rate(n_bits: int) -> float:
    """Return a rate just above 1 / n_bits.

    It is the next thousandth, as published, but at most 12 % above.
    """
    return min((1000 // n_bits + 1) / 1000, 1.12 / n_bits)


def antimetathesis(chromosomes: Bits, chosen: Bits) -> Bits:
    """Flip each chosen bit and give its old value to the next, from left to right.

    >>> antimetathesis(np.array([[1, 1, 0]], bool), np.array([[1, 0, 0]], bool)).astype(int)
    array([[0, 1, 0]])
    """
    changed = np.array(chromosomes, dtype=bool)
    for row, bit in np.argwhere(chosen[:, :-1]).tolist():
        changed[row, bit + 1] = changed[row, bit]
        changed[row, bit] = not changed[row, bit]
    return changed


class _PerBit(Mutation):
    def __init__(self, rate: float | None = None) -> None:
        super().__init__()
        self.rate = None if rate is None else checks.probability("mutation_rate", rate)

    def _choose(self, X: Bits, random_state: np.random.Generator) -> Bits:
        rate = default_rate(X.shape[1]) if self.rate is None else self.rate
        return random_state.random(X.shape) < rate


class Antimetathesis(_PerBit):
    """A pymoo mutation that flips a bit and gives its old value to the next bit.

    Parameters
    ----------
    rate : float, optional
        The probability for each bit. The default is just above 1 over the number of bits.
    """

    def _do(self, problem: Any, X: Bits, *, random_state: Any, **kwargs: Any) -> Bits:
        return antimetathesis(X, self._choose(X, random_state))


class AlternatingMutation(_PerBit):
    """A pymoo mutation that flips bits in even generations and is `Antimetathesis` in odd ones.

    Parameters
    ----------
    rate : float, optional
        The probability for each bit. The default is just above 1 over the number of bits.
    """

    def _do(
        self, problem: Any, X: Bits, *, random_state: Any, algorithm: Any, **kwargs: Any
    ) -> Bits:
        chosen = self._choose(X, random_state)
        return antimetathesis(X, chosen) if algorithm.n_gen % 2 else np.logical_xor(X, chosen)


def _ranks(population: Any) -> NDArray[np.intp]:
    """Rank a population from 0 for the best: the feasible first, and then by value."""
    keys = [[individual.F[0] for individual in population]]
    if len(population[0].G) or len(population[0].H):
        keys.append(population.get("cv"))
    return np.argsort(np.lexsort(keys))


def _winners(population: Any, entrants: NDArray[np.intp], **kwargs: Any) -> Any:
    return entrants[np.arange(len(entrants)), _ranks(population)[entrants].argmin(axis=1)]


class Tournament(TournamentSelection):
    """A pymoo tournament selection with any number of entrants.

    Parameters
    ----------
    size : int
        The number of entrants.
    """

    def __init__(self, size: int = 3) -> None:
        super().__init__(_winners, pressure=checks.whole_number("tournament_size", size, 1))


class KeepBestSurvival(Survival):
    """A pymoo survival in which the offspring replace all parents but the best.

    The best parent takes the place of the worst offspring. It expects the parents followed by the
    offspring, as pymoo's genetic algorithms pass them.
    """

    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)

    def _do(self, problem: Any, pop: Any, *, n_survive: int, **kwargs: Any) -> Any:
        ranks = _ranks(pop)
        parents, offspring = np.split(np.arange(len(pop)), [n_survive])
        parents, offspring = (part[np.argsort(ranks[part])] for part in (parents, offspring))
        return pop[np.concatenate([parents[:1], offspring, parents[1:]])[:n_survive]]
