"""What all problems share: the box, the rules of evaluation, and being immutable plain data."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike, NDArray

from aquabench import checks
from aquabench.checks import FLOAT64, Area, Floats
from aquabench.evaluation.kernels import Loader
from aquabench.problems.black_box import BlackBox
from aquabench.problems.constraints import is_constrained, violation
from aquabench.problems.family import Family
from aquabench.problems.front import Front
from aquabench.problems.named_values import as_designs
from aquabench.problems.optimum import DEFAULT_TOLERANCE, Findings, Optimum

# Stand-ins for a kernel and its data, which send the caller to the path that loads them.
_NO_VALUE = (lambda *_: math.nan, np.empty(0))
_NO_VALUES = (lambda *_: None, np.empty(0))
# A design counts as within its bounds up to this share of their width, as solvers overstep them.
_BOX_TOLERANCE = 1e-6


class Problem(BlackBox, ABC):
    """A benchmark problem: a box of variables, an objective, and its known answers.

    This is the base of `NetworkLength`, `PumpingCost`, `TotalCost`, `LengthAndCost` and
    `SiteSelection`. A problem is immutable and picklable, and equals another of its family with the
    same options. Each option is also an attribute.

    Attributes
    ----------
    dimension : int
        The number of variables.
    variables : tuple of str
        Their names.
    bounds : tuple of ndarray
        The lower and the upper bounds.
    n_integers : int
        How many of the variables are integers. They are the last ones.
    n_objectives : int
        1 or 2.
    sense : str
        "min" or "max".
    n_equalities, n_inequalities : int
        The numbers of constraints.
    equality_tolerance, inequality_tolerance : float
        How far from zero an equality, and how far above it an inequality, may be and count as met.
    n_flows : int
        In a problem with flows, the number of wells. Their flows are the first variables.
    """

    family: Family
    variables: tuple[str, ...]
    # Whether the constraints are linear and `repair` meets them, so that they take no search.
    has_simple_constraints: bool = False

    # Some problems have these. A name does not tell a type checker which, so all may have them.
    wells: Floats
    new_wells: int
    area: Area
    tank: tuple[float, float]
    interface_x: float
    transmissivity: tuple[float, float]
    total_flow: float
    well_radius: float
    influence_radius: float
    cost_factor: float
    constraint: str
    pipe_price: float
    well_price: float | tuple[float, ...]
    capacity: float | tuple[float, ...] | None
    drawdown_limits: tuple[tuple[float, ...], ...] | None
    n_flows: int
    disguise: int
    warp: bool
    # Only a study's problem has these.
    budget: int
    evaluations: int

    if TYPE_CHECKING:

        def nodes(self, x: ArrayLike) -> Floats: ...
        def pipes(self, x: ArrayLike) -> NDArray[np.int64]: ...
        def built(self, x: ArrayLike) -> NDArray[np.bool]: ...
        def flows(self, x: ArrayLike) -> Floats: ...
        def drawdown(self, x: ArrayLike, *, at: ArrayLike | None = None) -> Floats: ...

    # The instance as the one array that its kernels take.
    _data: Any
    # The kernels for one point, with their data. Python looks a plain attribute up fastest.
    _one_point: tuple[Callable[..., float], Floats]
    _one_point_with_constraints: tuple[Callable[..., Any], Floats]

    def __init_subclass__(cls, **options: Any) -> None:
        """Copy our docstrings to a subclass, since `help` inherits none for a cached property."""
        super().__init_subclass__(**options)
        for name in vars(cls).keys() & vars(Problem).keys():
            if not name.startswith("_") and vars(cls)[name].__doc__ is None:
                with suppress(AttributeError):  # a plain value has no room for one
                    vars(cls)[name].__doc__ = vars(Problem)[name].__doc__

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

    @abstractmethod
    def _point_kernels(self) -> tuple[Loader | None, Loader | None]:
        """Return the loaders of the kernels for one point, without and with its constraints."""

    def evaluate(self, x: ArrayLike) -> Any:
        """The objective, with its natural sign.

        A point outside the box gets the value of the nearest point inside, made worse by the factor
        1 + d², where d is its distance from the box in box widths.

        Parameters
        ----------
        x : array_like
            One design of `dimension` numbers, or rows of them.

        Returns
        -------
        float or ndarray
            One value for each design.

        Examples
        --------
        >>> from aquabench import NetworkLength
        >>> round(NetworkLength().evaluate([742.17, 500, 197.17, 52.83]), 2)
        2451.49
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
            self._set(_one_point=(load(), self._data))
        return self._one_point

    @abstractmethod
    def _values(self, points: Floats) -> Any:
        """Return the values of rows, or of a point that its own kernel could not take."""

    @abstractmethod
    def gradient(self, x: ArrayLike) -> Floats:
        """The analytic derivative of `evaluate`.

        At a kink, each item is the slope on one side.

        Parameters
        ----------
        x : array_like
            One design of `dimension` numbers, or rows of them.

        Returns
        -------
        ndarray
            In the shape of `x`. With two objectives, each design has a row for each objective.
        """

    def repair(self, x: ArrayLike) -> Floats:
        """The design that `x` stands for, which is the one to report.

        It is the nearest point of the box, with any flows scaled to their total. If all flows are
        zero, they become equal. Any integers are whole. It need not meet any inequalities.

        Parameters
        ----------
        x : array_like
            One design of `dimension` numbers, or rows of them.

        Returns
        -------
        ndarray
            A new array in the shape of `x`.
        """
        return self._nearest_inside(self._checked(x))

    def equalities(self, x: ArrayLike) -> Floats:
        """The residuals of the equality constraints, which are zero at a feasible design.

        Parameters
        ----------
        x : array_like
            One design of `dimension` numbers, or rows of them.

        Returns
        -------
        ndarray
            `n_equalities` values for each design.
        """
        return np.empty((*self._checked(x).shape[:-1], 0))

    def equalities_gradient(self, x: ArrayLike) -> Floats:
        """The derivative of `equalities`.

        Parameters
        ----------
        x : array_like
            One design of `dimension` numbers, or rows of them.

        Returns
        -------
        ndarray
            For each design, a row of `dimension` slopes for each equality.
        """
        return np.empty((*self._checked(x).shape[:-1], 0, self.dimension))

    def inequalities(self, x: ArrayLike) -> Floats:
        """The inequality constraints, none of which is above zero at a feasible design.

        In `TotalCost` they are drawdown / limit - 1 for each point, and then flow / capacity - 1
        for each finite capacity.

        Parameters
        ----------
        x : array_like
            One design of `dimension` numbers, or rows of them.

        Returns
        -------
        ndarray
            `n_inequalities` values for each design.
        """
        return np.empty((*self._checked(x).shape[:-1], 0))

    def inequalities_gradient(self, x: ArrayLike) -> Floats:
        """The derivative of `inequalities`.

        Parameters
        ----------
        x : array_like
            One design of `dimension` numbers, or rows of them.

        Returns
        -------
        ndarray
            For each design, a row of `dimension` slopes for each inequality.
        """
        return np.empty((*self._checked(x).shape[:-1], 0, self.dimension))

    @property
    def inequality_names(self) -> tuple[str, ...]:
        """A name for each of `inequalities`, such as "flow of well 3"."""
        return tuple(f"inequality {number}" for number in range(1, self.n_inequalities + 1))

    def is_feasible(self, x: ArrayLike) -> Any:
        """Tell whether a design lies in the box and meets the constraints, to their tolerances.

        Parameters
        ----------
        x : array_like
            One design of `dimension` numbers, or rows of them.

        Returns
        -------
        bool or ndarray
            One for each design.
        """
        points = self._checked(x)
        lower, upper = self.bounds
        outside = np.abs(points - self._nearest_inside(points)) > _BOX_TOLERANCE * (upper - lower)
        is_met = (violation(self, points) == 0) & ~outside.any(axis=-1)
        return is_met if points.ndim == 2 else bool(is_met)

    def gap(self, x: ArrayLike) -> Any:
        """Return how much worse a design is than the optimum, relative to the optimum.

        This is the gap that a study gives a run. The first call may start a proof.

        Parameters
        ----------
        x : array_like
            One design of `dimension` numbers, or rows of them.

        Returns
        -------
        float or ndarray
            One for each design, which is infinite if that is not feasible. With two objectives it
            is one number for all the rows: the front's hypervolume less theirs.

        Examples
        --------
        >>> from aquabench import NetworkLength
        >>> round(NetworkLength().gap([742.17, 500, 100, 1000]), 4)
        0.0069
        """
        points = self._checked(x)
        rows = np.atleast_2d(points)
        is_met = self.is_feasible(rows)
        designs = rows[is_met]
        if self.n_equalities and self.has_simple_constraints:
            designs = self.repair(designs)  # or its tolerance could beat the optimum
        if self.n_objectives > 1:
            return self.front.gap(self.evaluate(designs))
        gaps = np.full(len(rows), np.inf)
        if is_met.any():
            best = self.optimum.value
            gaps[is_met] = self.sign * (self.evaluate(designs) - best) / (abs(best) or 1.0)
        return gaps if points.ndim == 2 else float(gaps[0])

    # These two serve hosts that ask for everything about one design at once.

    def value_and_constraints(self, x: ArrayLike) -> Any:
        """Return one design's objective, then its equalities, then its inequalities.

        They come as a tuple, or as an array from a kernel for inequalities.
        """
        if type(x) is ndarray and x.dtype is FLOAT64 and x.ndim == 1:
            kernel, data = self._one_point_with_constraints
            found = kernel(x, data)
            if found is not None:
                return found
        point = self._one_design(x)
        parts = np.hstack([self.evaluate(point), self.equalities(point), self.inequalities(point)])
        load = self._point_kernels()[1] if is_constrained(self) else None
        if load:
            self._set(_one_point_with_constraints=(load(), self._data))
        return parts if load and self.n_inequalities else tuple(parts.tolist())

    def all_gradients(self, x: ArrayLike) -> Floats:
        """Return a row for each item of `value_and_constraints`."""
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
        points = x if type(x) is ndarray and x.dtype is FLOAT64 else as_designs(x, self.variables)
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
        """The global optimum, or the best design found where its `proven` is false.

        It is worked out on first use, which can take a while on a large field. If no design meets
        the problem's limits, asking raises a `ValueError` that says whether that is proven.
        """

    @property
    @abstractmethod
    def local_optima(self) -> tuple[Optimum, ...]:
        """The known optima as a tuple of `Optimum`, the best first."""

    @property
    @abstractmethod
    def value_range(self) -> tuple[float, float]:
        """The lowest and the highest value of a feasible design.

        With pipes, the highest is an upper bound that need not be reached.
        """

    @abstractmethod
    def classify(self, x: ArrayLike, tolerance: float = DEFAULT_TOLERANCE) -> Optimum | None:
        """The known optimum that a design has reached, if any.

        The design must be feasible, and have both the optimum's structure and nearly its value. The
        structure is its tree of pipes, which wells hold the flow, where the new wells stand, or
        which sites are built.

        Parameters
        ----------
        x : array_like
            One design.
        tolerance : float
            How near the value must be, relative to the optimum's.

        Returns
        -------
        Optimum or None
            Its `variant` says which of that optimum's designs was reached.
        """

    @property
    def front(self) -> Front:
        """The Pareto front of a problem with two objectives, as a `Front`.

        It is proven on first use, which can take a while on a large field.
        """
        raise AttributeError(f"{self.name} has one objective, and so no front; ask for `optimum`")

    @abstractmethod
    def findings(self) -> Any:
        """Return the outcome of the search for the answers, which `with_findings` takes.

        It is None where the answers have a closed form.
        """

    @abstractmethod
    def with_findings(self, findings: Findings | Front) -> Self:
        """Return the same problem, with these findings in place of a new search."""

    @abstractmethod
    def stock(self) -> Problem | None:
        """Return the problem without the user's subclass, or None if that changes it."""

    # Disguises

    @abstractmethod
    def disguised(self, number: int, *, warp: bool = False) -> Self:
        """The same problem in other variables, which hide where in the box the optimum lies.

        The variables are shuffled and shifted, and half of them are reversed. Integers stay last,
        and keep their bounds. The new disguise replaces any other.

        Parameters
        ----------
        number : int
            Which disguise. A number gives the same one everywhere and in every release.
        warp : bool
            Whether to also bend each axis, so that its middle lies anywhere. The box is then [-5,
            5].

        Returns
        -------
        Problem
            It has the same members, and takes and gives designs in the new variables.

        Examples
        --------
        >>> from aquabench import NetworkLength
        >>> problem = NetworkLength().disguised(3)
        >>> problem.reveal(problem.optimum.x).round(1).tolist()
        [472.8, 427.8, 742.2, 500.0]
        """

    def reveal(self, x: ArrayLike) -> Floats:
        """A design in the variables of the problem without a disguise.

        Parameters
        ----------
        x : array_like
            One design of `dimension` numbers, or rows of them.

        Returns
        -------
        ndarray
            A new array in the shape of `x`.
        """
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
        """The name that `get_problem` takes. Your own wells appear in it as a digest."""

    @abstractmethod
    def with_options(self, **changes: Any) -> Self:
        """Return the same problem with these options changed."""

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


def evaluate_pair(self: Problem, x: ArrayLike) -> Floats:
    """The values of both objectives.

    A point outside the box gets the value of the nearest point inside, made worse by the factor
    1 + d², where d is its distance from the box in box widths.

    Parameters
    ----------
    x : array_like
        One design of `dimension` numbers, or rows of them.

    Returns
    -------
    ndarray
        An array of two for one design, and a row of two for each of several.
    """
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
