"""The problems for pygmo. Only `PygmoProblem.to_pygmo` needs pygmo itself."""

from __future__ import annotations

import copy
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aquabench.checks import Floats, float_array
from aquabench.lookup import as_problem
from aquabench.problems.black_box import BlackBox, for_checking
from aquabench.problems.constraints import is_constrained, tolerances

__all__ = ["LocalIsland", "PygmoProblem"]


def import_pygmo() -> ModuleType:
    try:
        import pygmo
    except ImportError as error:
        raise ImportError(
            "pygmo is not installed, or does not load. pip has it only for Linux on x86_64 and "
            "aarch64, up to Python 3.14; elsewhere get it from conda-forge: "
            "conda install -c conda-forge pygmo"
        ) from error
    module: ModuleType = pygmo
    return module


class PygmoProblem:
    """A problem as a pygmo user-defined problem.

    The fitness is negated where the problem is maximised.

    Parameters
    ----------
    problem : str or Problem
        A problem, or its name.

    Attributes
    ----------
    problem : Problem
        The problem itself.

    Examples
    --------
    >>> udp = PygmoProblem("network-length")
    >>> round(udp.fitness(udp.best_known())[0], 2)
    2451.49
    """

    _gradient_fits = _is_pair = False

    def __init__(self, problem: str | BlackBox) -> None:
        self.problem = as_problem(problem)
        self._sign = self.problem.sign
        self._constrained = is_constrained(self.problem)
        self._is_pair = self.problem.n_objectives == 2

    def to_pygmo(self, *, c_tol: float | None = None) -> Any:
        """A `pygmo.problem` with a usable tolerance for the constraints.

        Under pygmo's own tolerance of 0, next to nothing counts as feasible.

        Parameters
        ----------
        c_tol : float, optional
            By default, the problem's own tolerances.

        Returns
        -------
        pygmo.problem
            This problem, wrapped.
        """
        problem = import_pygmo().problem(self)
        if self._constrained:
            problem.c_tol = tolerances(self.problem) if c_tol is None else c_tol
        return problem

    def fitness(self, x: ArrayLike) -> Any:
        """Return what pygmo minimises, and the constraints.

        Parameters
        ----------
        x : array_like
            One design.

        Returns
        -------
        sequence of float
            The objectives, then the equalities, then the inequalities.
        """
        if self._constrained:
            found = self.problem.value_and_constraints(x)
            if self._sign > 0:
                return found
            if len(found) == 2:  # as published, and a fifth quicker than the general case
                return -found[0], found[1]
            return (-found[0], *found[1:])
        if self._is_pair:
            return self.problem.evaluate(x)
        return (self._sign * self.problem.evaluate(x),)

    def batch_fitness(self, xs: ArrayLike) -> Floats:
        """The fitness of many designs at once.

        Parameters
        ----------
        xs : array_like
            The designs, end to end.

        Returns
        -------
        ndarray
            Their fitnesses, end to end.
        """
        flat = float_array("x", xs)
        dimension = self.problem.dimension
        if flat.size % dimension or flat.shape[1:] not in ((), (dimension,)):
            raise ValueError(f"x must hold designs of {dimension} values, got shape {flat.shape}")
        points = flat.reshape(-1, dimension)
        if self._is_stock("batch_fitness") and not self._is_stock("fitness"):
            return np.array([self.fitness(x) for x in points], dtype=float).ravel()
        values: Floats = self._sign * self.problem.evaluate(points)
        if self._constrained:
            constraints = self.problem.equalities(points), self.problem.inequalities(points)
            return np.column_stack([values, *constraints]).ravel()
        return values.ravel()

    def gradient(self, x: ArrayLike) -> Floats:
        """The derivative of `fitness`.

        Parameters
        ----------
        x : array_like
            One design.

        Returns
        -------
        ndarray
            The slopes of each item of the fitness, end to end.
        """
        if not self._gradient_fits:
            self._require_fitting_gradient(x)
        if self._constrained:
            rows = self.problem.all_gradients(x)
            rows[0] *= self._sign
            return rows.ravel()
        slope = self._sign * self.problem.gradient(x)
        return slope.ravel() if self._is_pair else slope

    def _is_stock(self, method: str) -> bool:
        return getattr(getattr(self, method), "__func__", None) is getattr(PygmoProblem, method)

    def _require_fitting_gradient(self, x: ArrayLike) -> None:
        """Refuse our gradient to a subclass that changes the fitness."""
        if self._is_stock("gradient") and not self._is_stock("fitness"):
            probe = copy.deepcopy(self)
            probe.problem = for_checking(self.problem)
            if not np.array_equal(probe.fitness(x), PygmoProblem.fitness(probe, x)):
                raise NotImplementedError(
                    f"{type(self).__name__} changes the fitness, so it needs its own gradient too"
                )
        self._gradient_fits = True

    def get_bounds(self) -> tuple[Floats, Floats]:
        """Return the lower and the upper bounds."""
        return self.problem.bounds

    def get_nobj(self) -> int:
        """Return the number of objectives."""
        return self.problem.n_objectives

    def get_nix(self) -> int:
        """Return the number of integer variables, which are the last ones."""
        return self.problem.n_integers

    def get_nec(self) -> int:
        """Return the number of equality constraints."""
        return self.problem.n_equalities

    def get_nic(self) -> int:
        """Return the number of inequality constraints."""
        return self.problem.n_inequalities

    def get_name(self) -> str:
        """Return the problem's name, which `get_problem` takes."""
        return self.problem.name

    def get_extra_info(self) -> str:
        """Return what pygmo prints about the fitness and the variables."""
        fitness = "the negated value" if self._sign < 0 else "the value"
        fitness = "both objectives" if self._is_pair else fitness
        if for_checking(self.problem) is not self.problem:  # in a run, reading the names is noted
            return f"\tFitness: {fitness}\n"
        return f"\tFitness: {fitness}\n\tVariables: {', '.join(self.problem.variables)}\n"

    def best_known(self) -> Floats:
        """Return a copy of the optimum's design."""
        return self.problem.optimum.x.copy()


class LocalIsland:
    """A pygmo island that evolves in this process, where a study can count its evaluations.

    An archipelago of these repeats if `pygmo.set_global_rng_seed` comes first, each island has its
    own seeds, and they take turns with `island.evolve(); island.wait_check()`.
    """

    def run_evolve(self, algorithm: Any, population: Any) -> tuple[Any, Any]:
        """One evolution, in this process.

        Parameters
        ----------
        algorithm : pygmo.algorithm
            The island's algorithm.
        population : pygmo.population
            Its population.

        Returns
        -------
        tuple
            The algorithm and the evolved population.
        """
        return algorithm, algorithm.evolve(population)

    def get_name(self) -> str:
        """Return what pygmo prints for the island."""
        return "aquabench local island"
