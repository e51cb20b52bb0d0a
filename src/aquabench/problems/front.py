"""The record of a Pareto front, and the measure of how near a set of values comes to it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aquabench import checks
from aquabench.checks import Floats, Rows
from aquabench.problems.optimum import PROOF_TOLERANCE
from aquabench.problems.pickling import call_of

# What "proven" promises of a front, as a share of each objective's range.
FRONT_TOLERANCE = 1e-4
# With this range, a single point is proven as closely as an optimum is.
_POINTS_RANGE = 0.01
NO_CONFLICT = (
    "the two objectives of {name} do not conflict: one design is the best in both, so the front is "
    "a single point"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Front:
    """The best trade-offs between two objectives.

    Attributes
    ----------
    values, designs : ndarray
        Row by row, with the first objective rising.
    ideal, nadir : ndarray
        The best and the worst of each objective among the designs that were found. Where the front
        is steep at an end, the nadir of the true front can lie farther out.
    hypervolume : float
        Up to the nadir, with the ideal scaled to (0, 0) and the nadir to (1, 1).
    tolerance : float
        No design beats the front by more than this in both scaled objectives. It is infinite if
        nothing could be proven.
    listed_tolerance : float
        The same for `values` alone. It is larger where they are only a selection.
    """

    values: Rows = field(repr=False)
    designs: Rows = field(repr=False)
    ideal: Floats
    nadir: Floats
    hypervolume: float
    tolerance: float
    listed_tolerance: float = field(repr=False)

    def __post_init__(self) -> None:
        for name in ("values", "designs", "ideal", "nadir"):
            object.__setattr__(self, name, checks.frozen(getattr(self, name)))

    def __reduce__(self) -> tuple[Any, ...]:
        return call_of(type(self), vars(self)), ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    @classmethod
    def through(cls, values: Floats, designs: Floats, tolerance: float) -> Self:
        """Build the front of those rows that no other row dominates."""
        kept = non_dominated(values)
        values = values[kept]
        designs = designs[kept]
        ideal, nadir = values.min(axis=0), values.max(axis=0)
        return cls(
            values=values,
            designs=designs,
            ideal=ideal,
            nadir=nadir,
            hypervolume=indicator((values - ideal) / ranges(ideal, nadir)),
            tolerance=tolerance,
            listed_tolerance=tolerance,
        )

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], evaluate: Callable[[Floats], Floats]) -> Self:
        return cls(values=evaluate(np.array(stored["designs"])), **stored)

    def to_json(self) -> dict[str, Any]:
        """Return the front as plain data, without the values, which the designs give."""
        stored = {name: np.asarray(value).tolist() for name, value in vars(self).items()}
        del stored["values"]
        return stored

    @property
    def proven(self) -> bool:
        """Whether `tolerance` is at most 1e-4."""
        return self.tolerance <= FRONT_TOLERANCE

    @property
    def is_single_point(self) -> bool:
        """Whether one design is the best in both objectives.

        Such a front has no ranges, so a hundredth of each value stands in for them.
        """
        return is_one_point(self.ideal, self.nadir)

    def scaled(self, values: ArrayLike) -> Floats:
        """Return values on the scale that puts the ideal at 0 and the nadir at 1.

        Parameters
        ----------
        values : array_like
            Rows of both objectives.

        Returns
        -------
        ndarray
            A row for each.
        """
        rows = np.atleast_2d(checks.float_array("values", values))
        if rows.size and (rows.ndim != 2 or rows.shape[1] != 2):
            raise ValueError(f"values must be rows of two numbers, got shape {rows.shape}")
        if np.isnan(rows).any():
            raise ValueError(
                f"values must not hold NaN, but row {np.argwhere(np.isnan(rows))[0, 0]} does"
            )
        scaled: Floats = (rows.reshape(-1, 2) - self.ideal) / ranges(self.ideal, self.nadir)
        return scaled

    def gap(self, values: ArrayLike) -> float:
        """Return how much of the front's hypervolume some values miss.

        Parameters
        ----------
        values : array_like
            Rows of both objectives.

        Returns
        -------
        float
            The front's hypervolume less theirs. If none of them dominates the nadir, their least
            distance from the unit square is added.

        Examples
        --------
        >>> from aquabench import LengthAndCost
        >>> round(LengthAndCost().front.gap([(2100, 2300), (2500, 2100)]), 2)
        0.32
        """
        return self.hypervolume - indicator(self.scaled(values))

    def beaten_by(self, values: ArrayLike) -> float:
        """Return the most by which one of these rows beats all listed ones in both objectives."""
        ours, theirs = self.scaled(self.values), self.scaled(values)
        # Along the front one lead rises and the other falls, so the least is where they meet.
        meet = np.searchsorted(ours[:, 0] - ours[:, 1], theirs[:, 0] - theirs[:, 1])
        near = ours[np.clip([meet - 1, meet], 0, len(ours) - 1)]
        return float((near - theirs).max(axis=2).min(axis=0).max(initial=-np.inf))

    def thinned(self, count: int) -> Self:
        """The same front, listing fewer designs that are spread evenly along it.

        Parameters
        ----------
        count : int
            The most designs to list.

        Returns
        -------
        Front
            It keeps the ideal, the nadir and the hypervolume.
        """
        if checks.whole_number("count", count, 1) >= len(self.values):
            return self
        kept = spread_evenly(self.scaled(self.values), count)
        fewer = replace(self, values=self.values[kept], designs=self.designs[kept])
        loss = max(fewer.beaten_by(self.values), 0)
        return replace(fewer, listed_tolerance=self.listed_tolerance + loss)


def ranges(ideal: Floats, nadir: Floats) -> Floats:
    """Return each objective's range along a front, or a share of its value for a single point."""
    spans = nadir - ideal
    if is_one_point(ideal, nadir):
        spans = np.maximum(spans, _POINTS_RANGE * np.abs(nadir))
    return np.where(spans > 0, spans, 1.0)


def is_one_point(ideal: Floats, nadir: Floats) -> bool:
    """Return whether one design is the best in both objectives, as nearly as a proof can tell."""
    return bool((nadir - ideal <= PROOF_TOLERANCE * np.abs(nadir)).any())


def non_dominated(values: Floats) -> NDArray[np.intp]:
    """Return the indices of the rows that no other dominates, with the first objective rising."""
    order = np.lexsort((values[:, 1], values[:, 0]))
    least_before = np.minimum.accumulate(np.append(np.inf, values[order, 1]))[:-1]
    kept: NDArray[np.intp] = order[values[order, 1] < least_before]
    return kept


def indicator(scaled: Floats) -> float:
    """Return COCO's indicator of some scaled values.

    It is the hypervolume up to (1, 1), or else minus the least distance to the unit square.
    """
    inside = scaled[(scaled < 1).all(axis=1)]
    if not len(inside):
        distances = np.hypot(*(scaled - np.clip(scaled, 0, 1)).T)
        return -float(distances.min(initial=np.inf))
    first, second = inside[non_dominated(inside)].T
    return float((np.diff(first, append=1) * (1 - second)).sum())


def spread_evenly(scaled: Floats, count: int) -> NDArray[np.intp]:
    """Return the indices of `count` rows at equal distances along a front, both ends included.

    A gap counts as one step at most, so that no rows are wasted on it.
    """
    if count >= len(scaled):
        return np.arange(len(scaled))
    steps = np.hypot(*np.diff(scaled, axis=0).T)
    along = np.append(0, np.cumsum(np.minimum(steps, steps.sum() / count)))
    nearest = np.rint(np.interp(np.linspace(0, along[-1], count), along, np.arange(len(along))))
    # Where several would be the same row, they move on to its neighbours.
    spare = np.maximum.accumulate(nearest.astype(np.intp) - np.arange(count))
    rows: NDArray[np.intp] = np.minimum(spare, len(scaled) - count) + np.arange(count)
    return rows
