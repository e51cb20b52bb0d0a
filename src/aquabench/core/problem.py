"""What all problems share: the box, the rules of evaluation, and being immutable plain data."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from aquabench.core import checks
from aquabench.core.checks import FLOAT64, Design, Floats
from aquabench.core.constraints import is_constrained
from aquabench.core.family import Family, Loader
from aquabench.core.front import Front
from aquabench.core.hints import OptionalMembers
from aquabench.core.optimum import DEFAULT_TOLERANCE, Findings, Optimum

# Stand-ins for a kernel and its data, whose NaN sends the caller to the path that loads them.
_NO_VALUE = (lambda *_: math.nan, np.empty(0))
_NO_VALUES = (lambda *_: (math.nan,), np.empty(0))


class Problem(OptionalMembers, ABC):
    """A benchmark problem. See `NetworkLength`, `PumpingCost`, `TotalCost`, `LengthAndCost`."""

    family: Family
    sense: str
    variables: tuple[str, ...]
    dimension: int
    bounds: tuple[Design, Design]
    n_objectives: int = 1
    n_equalities: int = 0
    n_inequalities: int = 0
    # How far from zero an equality, and how far above it an inequality, may be and count as met.
    equality_tolerance: float = 0.0
    inequality_tolerance: float = 0.0
    # Whether the constraints are linear and `repair` meets them, so that they take no search.
    has_simple_constraints: bool = False

    # The kernels for one point, with their data. Python looks a plain attribute up fastest.
    _one_point: tuple[Callable[..., float], Floats]
    _one_point_with_constraints: tuple[Callable[..., Sequence[float]], Floats]

    def _set(self, **fields: Any) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _set_box(self, variables: tuple[str, ...], lower: ArrayLike, upper: ArrayLike) -> None:
        self._set(variables=variables, dimension=len(variables))
        self._set(bounds=(checks.frozen(lower), checks.frozen(upper)))
        self._set(_one_point=_NO_VALUE, _one_point_with_constraints=_NO_VALUES)

    # Evaluation

    @property
    def sign(self) -> float:
        """The factor, 1 or -1, that turns the value into one to minimise."""
        return 1.0 if self.sense == "min" else -1.0

    @property
    @abstractmethod
    def kernel_data(self) -> Floats:
        """The instance as the one array that its kernels take."""

    @abstractmethod
    def _point_kernels(self) -> tuple[Loader | None, Loader | None]:
        """For the value, and for the value with the constraints, as far as there are such."""

    def evaluate(self, x: ArrayLike) -> Any:
        """The objective with its natural sign: a float for one design, an array for rows of them.

        A point outside the box gets the value of the nearest point inside, made worse by the
        factor 1 + d², where d is its distance from the box in box widths.
        """
        if type(x) is ndarray and x.dtype is FLOAT64 and x.ndim == 1:
            kernel, data = self._one_point
            value = kernel(x, data)
            if value == value:
                return value
        points = self._shaped(x)
        if points.ndim == 1:
            kernel, data = self._point_kernel()
            value = kernel(points, data)
            if value == value:
                return value
        return self._values(points)

    def _point_kernel(self) -> tuple[Callable[..., float], Floats]:
        if self._one_point is _NO_VALUE and (load := self._point_kernels()[0]):
            self._set(_one_point=(load(), self.kernel_data))
        return self._one_point

    @abstractmethod
    def _values(self, points: Floats) -> Any:
        """Of rows, or of one point that the kernel for one point could not take."""

    @abstractmethod
    def gradient(self, x: ArrayLike) -> Floats:
        """The derivative of `evaluate`, in the shape of `x`. At a kink it is that of one side."""

    def repair(self, x: ArrayLike) -> Floats:
        """The feasible design that `x` stands for, as a new array."""
        return self._nearest_inside(self._checked(x))

    def equalities(self, x: ArrayLike) -> Floats:
        """The `n_equalities` residuals per design; all are zero at a feasible one."""
        return np.empty((*self._checked(x).shape[:-1], 0))

    def equalities_gradient(self, x: ArrayLike) -> Floats:
        """The derivative of `equalities`: one row per equality."""
        return np.empty((*self._checked(x).shape[:-1], 0, self.dimension))

    def inequalities(self, x: ArrayLike) -> Floats:
        """The `n_inequalities` values per design; none is above zero at a feasible one."""
        return np.empty((*self._checked(x).shape[:-1], 0))

    def inequalities_gradient(self, x: ArrayLike) -> Floats:
        """The derivative of `inequalities`: one row per inequality."""
        return np.empty((*self._checked(x).shape[:-1], 0, self.dimension))

    # For hosts that ask for everything about one design at once.

    def value_and_constraints(self, x: ArrayLike) -> Any:
        """The objective, then the equalities, then the inequalities."""
        if type(x) is ndarray and x.dtype is FLOAT64 and x.ndim == 1:
            kernel, data = self._one_point_with_constraints
            found = kernel(x, data)
            if not math.isnan(found[0]):
                return found
        load = self._point_kernels()[1] if is_constrained(self) else None
        if load and self._one_point_with_constraints is _NO_VALUES:
            self._set(_one_point_with_constraints=(load(), self.kernel_data))
        x = self._one_design(x)
        return tuple(
            np.hstack([self.evaluate(x), self.equalities(x), self.inequalities(x)]).tolist()
        )

    def all_gradients(self, x: ArrayLike) -> Floats:
        """A row for each item of `value_and_constraints`."""
        rows = [self.gradient(x).reshape(-1, self.dimension)]
        if self.n_equalities:
            rows.append(self.equalities_gradient(x))
        if self.n_inequalities:
            rows.append(self.inequalities_gradient(x))
        return np.concatenate(rows)

    def _nearest_inside(self, points: Floats) -> Floats:
        inside: Floats = np.minimum(np.maximum(points, self.bounds[0]), self.bounds[1], order="C")
        return inside

    def _shaped(self, x: ArrayLike) -> Floats:
        points = checks.float_array("x", x)
        if points.ndim not in (1, 2) or points.shape[-1] != self.dimension:
            names = self.variables
            shown = names if len(names) <= 6 else (names[0], "...", *names[-2:])
            raise ValueError(
                f"x must hold {self.dimension} values ({', '.join(shown)}), or rows of them; "
                f"got shape {points.shape}"
            )
        return points

    def _checked(self, x: ArrayLike) -> Floats:
        points = self._shaped(x)
        if np.count_nonzero(np.isfinite(points)) < points.size:  # quicker than `all`
            place = tuple(np.argwhere(~np.isfinite(points))[0])
            row = f" in row {place[0]}" if points.ndim == 2 else ""
            raise ValueError(
                f"x must be finite, but {self.variables[place[-1]]} is {points[place]}{row}"
            )
        return points

    def _one_design(self, x: ArrayLike) -> Floats:
        point = self._checked(x)
        if point.ndim != 1:
            raise ValueError(f"x must be a single design here, got shape {point.shape}")
        return point

    # Known answers, worked out on first use

    @property
    @abstractmethod
    def optimum(self) -> Optimum:
        """The global optimum, or the best found where its `proven` is False."""

    @property
    @abstractmethod
    def local_optima(self) -> tuple[Optimum, ...]:
        """The catalogue of optima, best first."""

    @property
    @abstractmethod
    def value_range(self) -> tuple[float, float]:
        """The lowest and highest value of a feasible design."""

    @abstractmethod
    def classify(self, x: ArrayLike, tolerance: float = DEFAULT_TOLERANCE) -> Optimum | None:
        """The optimum that `x` has reached, or None.

        `x` must have the optimum's structure (its tree, or who holds the flow) and a value within
        the relative `tolerance` of it. The result's `variant` says which of its designs that is.
        """

    @property
    def front(self) -> Front:
        """The Pareto front of a problem with two objectives."""
        raise AttributeError(f"{self.name} has one objective, and so no front; ask for `optimum`")

    @abstractmethod
    def findings(self) -> Any:
        """What spares the search for the answers next time; None if they have a closed form."""

    @abstractmethod
    def with_findings(self, findings: Findings | Front) -> Self:
        """The same problem, which takes its answers from here instead of searching."""

    @abstractmethod
    def stock(self) -> Problem | None:
        """Without any subclass of the user's; None if that has an objective of its own."""

    @property
    def uncounted(self) -> Self:
        """Through a stand-in that counts evaluations, this gives the problem that does not."""
        return self

    # Disguises

    @abstractmethod
    def disguised(self, number: int, *, warp: bool = False) -> Self:
        """The same problem with its variables shuffled, shifted, and half of them reversed.

        With `warp` the box is [-5, 5], and each axis is bent so that its middle lies anywhere.
        A number gives the same disguise everywhere and in every release. It replaces any other.

        Examples
        --------
        >>> from aquabench import NetworkLength
        >>> problem = NetworkLength().disguised(3)
        >>> problem.reveal(problem.optimum.x).round(1).tolist()
        [472.8, 427.8, 742.2, 500.0]
        """

    def redisguised(self, number: int) -> Self:
        """In another disguise of the kind that it has."""
        return self.disguised(number, warp=self.options.get("warp", False))

    def reveal(self, x: ArrayLike) -> Floats:
        """The same design, or rows of them, in the variables of the problem without a disguise."""
        return self._checked(x).copy()

    @property
    def plain(self) -> Any:
        """The problem without a disguise."""
        return self

    # Plain data

    @property
    @abstractmethod
    def options(self) -> dict[str, Any]:
        """The constructor's arguments that rebuild this problem, as plain Python values."""

    @property
    @abstractmethod
    def name(self) -> str:
        """The name for `get_problem`."""

    @abstractmethod
    def with_options(self, **changes: Any) -> Self:
        """The same problem but for these options."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return NotImplemented
        return (self.family.name, self.options) == (other.family.name, other.options)

    def __hash__(self) -> int:
        return hash(tuple(self.options.values()))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"problems are immutable; build a new one to change {name!r}")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"problems are immutable; {name!r} cannot be deleted")

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


class TwoObjectives(Problem):
    """Both are minimised."""

    n_objectives = 2

    def evaluate(self, x: ArrayLike) -> Floats:
        """Both objectives: an array of two for one design, and a row of two for each of several."""
        pair = np.empty(2)
        if type(x) is ndarray and x.dtype is FLOAT64 and x.ndim == 1:
            kernel, data = self._one_point
            first = kernel(x, data, pair)
            if first == first:
                return pair
        points = self._shaped(x)
        if points.ndim == 1:
            kernel, data = self._point_kernel()
            if not math.isnan(kernel(points, data, pair)):
                return pair
        pairs: Floats = self._values(points)
        return pairs
