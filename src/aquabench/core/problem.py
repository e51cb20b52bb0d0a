"""What both problems share: the rules of evaluation, and being immutable plain data."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from aquabench.core import checks
from aquabench.core.checks import Area, Floats
from aquabench.core.optimum import DEFAULT_TOLERANCE, Findings, Optimum
from aquabench.core.options import format_spec

FLOAT64 = np.dtype(np.float64)
NOT_LOADED = (lambda x, data: math.nan, np.empty(0))


class Problem(ABC):
    """A benchmark problem. See `NetworkLength` and `PumpingCost`."""

    # Each named instance, as the options in which it differs from the published one.
    _presets: ClassVar[Mapping[str, Mapping[str, Any]]]
    _defaults: ClassVar[Mapping[str, Any]]
    _load_value: ClassVar[Callable[[], Callable[[Floats, Floats], float]]]
    _load_values: ClassVar[Callable[[], Callable[[Floats, Floats, Floats], None]]]
    _load_slope: ClassVar[Callable[[], Callable[[Floats, Floats, Floats], float]]]

    # What `disguised` makes. It derives from this class, so its own module sets it.
    _disguised_kind: ClassVar[type[Any]]

    # The kernel for one point and its data. Python looks a plain attribute up fastest.
    _one_point: tuple[Callable[[Floats, Floats], float], Floats]

    wells: Floats
    new_wells: int
    area: Area
    sense: str
    variables: tuple[str, ...]
    dimension: int
    bounds: tuple[Floats, Floats]
    n_equalities: int = 0
    # How far from zero an equality may be at a design that counts as feasible.
    equality_tolerance: float = 0.0
    # The arguments of `generate`, if that made the wells.
    _generated: Mapping[str, Any] = {}
    # The optima, if they were handed over rather than worked out here.
    _findings: Findings | None = None

    def _set(self, **fields: Any) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _set_field(self, wells: ArrayLike, new_wells: int, area: ArrayLike) -> None:
        self._set(area=checks.area_of(area), _one_point=NOT_LOADED)
        self._set(
            wells=checks.wells_in(self.area, wells),
            new_wells=checks.whole_number("new_wells", new_wells, 1, checks.MAX_NEW_WELLS),
        )

    def _set_variables(self, n_flows: int, most_flow: float, first_new_well: int) -> None:
        numbers = range(first_new_well, first_new_well + self.new_wells)
        names = [f"Q{i + 1}" for i in range(n_flows)] + [f"{a}{i}" for i in numbers for a in "xy"]
        lower = [0.0] * n_flows + [*self.area[:2]] * self.new_wells
        upper = [most_flow] * n_flows + [*self.area[2:]] * self.new_wells
        bounds = checks.frozen(lower), checks.frozen(upper)
        self._set(variables=tuple(names), dimension=len(names), bounds=bounds)

    # Evaluation

    @property
    def sign(self) -> float:
        """The factor, 1 or -1, that turns the value into one to minimise."""
        return 1.0 if self.sense == "min" else -1.0

    @abstractmethod
    def _pack(self) -> Floats: ...

    @cached_property
    def _data(self) -> Floats:
        return self._pack()

    def _slope(self, x: Floats, data: Floats, slope: Floats) -> float:
        kernel = type(self)._load_slope()
        self._set(_slope=kernel)
        return kernel(x, data, slope)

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
            if self._one_point is NOT_LOADED:
                self._set(_one_point=(type(self)._load_value(), self._data))
            kernel, data = self._one_point
            value = kernel(points, data)
            if value == value:
                return value
        rows = points.reshape(1, -1) if points.ndim == 1 else points
        values = np.empty(len(rows))
        type(self)._load_values()(rows, self._data, values)
        if values.size and np.isnan(values.min()):
            self._checked(points)
            raise ValueError("x is too far outside the box to evaluate")
        return float(values[0]) if points.ndim == 1 else values

    def gradient(self, x: ArrayLike) -> Floats:
        """The derivative of `evaluate`, in the shape of `x`. At a kink it is that of one side."""
        return self._slopes(self._slope, x)

    def _slopes(self, kernel: Callable[[Floats, Floats, Floats], float], x: ArrayLike) -> Floats:
        """The kernel fills in one point's slope, and returns NaN for a point that is not valid."""
        if type(x) is ndarray and x.dtype is FLOAT64 and x.ndim == 1:
            slope = np.empty(self.dimension)
            penalty = kernel(x, self._data, slope)
            if penalty == penalty:
                return slope
        points = self._checked(x)
        slopes = np.empty(points.shape)
        for point, slope in zip(np.atleast_2d(points), np.atleast_2d(slopes), strict=True):
            kernel(point, self._data, slope)
        return slopes

    def repair(self, x: ArrayLike) -> Floats:
        """The feasible design that `x` stands for, as a new array."""
        return self._nearest_inside(self._checked(x))

    def equalities(self, x: ArrayLike) -> Floats:
        """The `n_equalities` residuals per design; all are zero at a feasible one."""
        return np.empty((*self._checked(x).shape[:-1], 0))

    def equalities_gradient(self, x: ArrayLike) -> Floats:
        """The derivative of `equalities`: one row per equality."""
        return np.empty((*self._checked(x).shape[:-1], 0, self.dimension))

    # For hosts that ask for the objective and the one equality together.

    def _value_and_equality(self, x: ArrayLike) -> tuple[float, float]:
        return self.evaluate(x), self.equalities(x).item()

    def _gradient_beside_equality(self, x: ArrayLike) -> Floats:
        return self.gradient(x)

    def _nearest_inside(self, points: Floats) -> Floats:
        inside: Floats = np.minimum(np.maximum(points, self.bounds[0]), self.bounds[1], order="C")
        return inside

    def _shaped(self, x: ArrayLike) -> Floats:
        points = x if type(x) is ndarray and x.dtype is FLOAT64 else checks.float_array("x", x)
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
    def optimum(self) -> Optimum:
        """The global optimum, or the best found where its `proven` is False."""
        return self.local_optima[0]

    @property
    @abstractmethod
    def local_optima(self) -> tuple[Optimum, ...]:
        """The catalogue of optima, best first."""

    @property
    @abstractmethod
    def value_range(self) -> tuple[float, float]:
        """The lowest and highest value of a feasible design."""

    def classify(self, x: ArrayLike, tolerance: float = DEFAULT_TOLERANCE) -> Optimum | None:
        """The optimum that `x` has reached, or None.

        `x` must have the optimum's structure (its tree, or who holds the flow) and a value within
        the relative `tolerance` of it. The result's `variant` says which of its designs that is.
        """
        if checks.finite("tolerance", tolerance) < 0:
            raise ValueError(f"tolerance must not be negative, got {tolerance!r}")
        point = self._one_design(x)
        return self._classify(point, self.evaluate(point), tolerance)

    @abstractmethod
    def _classify(self, x: Floats, value: float, tolerance: float) -> Optimum | None: ...

    def _knowing(self, findings: Findings) -> Self:
        """The same problem, which takes its optima from here instead of searching."""
        problem = self._rebuild(self.options, self._generated)
        problem._set(_findings=findings)
        return problem

    @property
    def _itself(self) -> Self:
        """Through a stand-in that counts evaluations, this gives the problem that does not."""
        return self

    # Disguises

    def disguised(self, number: int) -> "Problem":
        """The same problem with its variables shuffled, shifted, and half of them reversed.

        A number gives the same disguise everywhere and in every release. It replaces any other.

        Examples
        --------
        >>> from aquabench import NetworkLength
        >>> problem = NetworkLength().disguised(3)
        >>> problem.reveal(problem.optimum.x).round(1).tolist()
        [472.8, 427.8, 742.2, 500.0]
        """
        problem: Problem = self._disguised_kind(self._plain, number)
        return problem

    def reveal(self, x: ArrayLike) -> Floats:
        """The same design, or rows of them, in the variables of the problem without a disguise."""
        return self._checked(x).copy()

    @property
    def _plain(self) -> "Problem":
        return self

    # Plain data

    @property
    def options(self) -> dict[str, Any]:
        """The constructor's arguments that rebuild this problem, as plain Python values."""
        options = {name: getattr(self, name) for name in self._defaults}
        return options | {"wells": tuple(map(tuple, self.wells.tolist()))}

    @cached_property
    def name(self) -> str:
        """The name for `get_problem`; wells of your own appear as a digest."""
        changed = {k: v for k, v in self.options.items() if v != self._defaults[k]}
        fitting = [n for n, preset in self._presets.items() if preset.items() <= changed.items()]
        name = fitting[-1]
        changed = {k: v for k, v in changed.items() if k not in self._presets[name]}
        if self._generated:
            changed.pop("wells", None)
        elif "wells" in changed:
            digest = hashlib.sha256(repr(changed["wells"]).encode()).hexdigest()[:8]
            changed["wells"] = f"{len(self.wells)}#{digest}"
        return format_spec(name, {**self._generated, **changed})

    def _with(self, **changes: Any) -> Self:
        """The same problem but for these options."""
        return type(self)(**{**self.options, **changes})

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return NotImplemented
        return self.options == other.options

    def __hash__(self) -> int:
        return hash(tuple(self.options.values()))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"problems are immutable; build a new one to change {name!r}")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"problems are immutable; {name!r} cannot be deleted")

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        known = {"_findings": self._findings} if self._findings else None
        return type(self)._rebuild, (self.options, dict(self._generated)), known

    @classmethod
    def _rebuild(cls, options: Mapping[str, Any], generated: Mapping[str, Any]) -> Self:
        problem = cls(**options)
        problem._set(_generated=generated)
        return problem
