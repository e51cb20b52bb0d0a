"""The problems for pygmo. Only `PygmoProblem.to_pygmo` needs pygmo itself."""

from __future__ import annotations

from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aquabench.checks import Floats
from aquabench.lookup import as_problem
from aquabench.problems import subclasses
from aquabench.problems.black_box import BlackBox, for_checking
from aquabench.problems.constraints import is_constrained
from aquabench.problems.named_values import as_designs

__all__ = ["LocalIsland", "PygmoProblem"]

# The tolerance for a kind of constraint that only a subclass has.
_TOLERANCE = 1e-6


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
    **options
        Beside a name, the problem's options, as `get_problem` takes them.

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

    # Stored pickles may lack these.
    _gradient_fits = _is_pair = False

    def __init__(self, problem: str | BlackBox, **options: Any) -> None:
        self.problem = as_problem(problem, **options)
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
        if problem.get_nc():  # a subclass may have added constraints
            ours = [self.problem.equality_tolerance or _TOLERANCE] * problem.get_nec()
            ours += [self.problem.inequality_tolerance or _TOLERANCE] * problem.get_nic()
            problem.c_tol = ours if c_tol is None else c_tol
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
        flat = as_designs(xs, for_checking(self.problem).variables)
        dimension = self.problem.dimension
        if flat.size % dimension or flat.shape[1:] not in ((), (dimension,)):
            raise ValueError(f"x must hold designs of {dimension} values, got shape {flat.shape}")
        points = flat.reshape(-1, dimension)
        if self._overrides("fitness") and not self._overrides("batch_fitness"):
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

    def _overrides(self, method: str) -> bool:
        return subclasses.overrides(self, PygmoProblem, method)

    def _parts(self, x: Floats) -> list[Floats]:
        """Return the parts of the fitness, for a copy that probes a subclass free of charge."""
        self.problem = for_checking(self.problem)
        ends = np.cumsum([self.get_nobj(), self.get_nec()])
        return np.split(np.asarray(self.fitness(x), float), ends)

    def _require_fitting_gradient(self, x: ArrayLike) -> None:
        self._gradient_fits = not self._overrides("fitness") or self._overrides("gradient")
        if not self._gradient_fits:
            how = for_checking(self.problem), x, subclasses.OBJECTIVE, "have its own gradient"
            subclasses.require_stock_gradient(self, PygmoProblem._parts, *how)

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
        best = self.problem.optimum
        lower, upper = self.get_bounds()
        is_kept = not self._overrides("fitness") or subclasses.keeps_the_answer(
            self, PygmoProblem._parts, for_checking(self.problem)
        )
        if not (is_kept and np.array_equal(best.x, np.clip(best.x, lower, upper))):
            raise subclasses.no_answer(self, self.problem.name)
        return best.x.copy()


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
