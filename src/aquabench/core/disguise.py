"""A change of variables that hides where in the box the optimum lies."""

import random
from abc import ABC, abstractmethod

import numpy as np

from aquabench.core import checks
from aquabench.core.checks import Floats
from aquabench.core.kernels import disguised as kernels


class Disguise(ABC):
    """Variable i stands for the plain one at `places[i]`, and half of them are reversed.

    A number means the same in every release, so nothing that is drawn here may ever change.
    """

    bounds: tuple[Floats, Floats]
    # For the kernels.
    data: Floats

    def __init__(self, number: int, lower: Floats, upper: Floats) -> None:
        draw, size = random.Random(number).random, len(lower)
        draws = np.reshape([draw() for _ in range(4 * size)], (4, size))
        order, reversal, self._shifts, self._bends = draws
        self.places = np.argsort(order, kind="stable")
        self.directions = np.ones(size)
        self.directions[np.argsort(reversal, kind="stable")[: size // 2]] = -1
        self._lower, self._upper = lower[self.places], upper[self.places]

    def _pack(self, is_warped: bool, last: Floats) -> Floats:
        columns = self.places, self._lower, self._upper, self.directions, last
        return kernels.pack_disguise(is_warped, *columns)

    def reveal(self, points: Floats) -> Floats:
        """They must be floats, in one or two dimensions, the last of the right size."""
        plain = np.empty(points.shape)
        kernel = kernels.reveal_one() if points.ndim == 1 else kernels.reveal_rows()
        kernel(points, self.data, plain)
        return plain

    def hide(self, designs: Floats) -> Floats:
        """Designs in the plain box, as points of this one."""
        points = self._from_offsets(designs[..., self.places] - self._lower)
        inside: Floats = np.minimum(np.maximum(points, self.bounds[0]), self.bounds[1], order="C")
        return inside

    @abstractmethod
    def _from_offsets(self, offsets: Floats) -> Floats: ...

    def hide_slopes(self, points: Floats, slopes: Floats) -> Floats:
        """The plain problem's slopes at these points of ours, along our variables."""
        hidden, size = np.empty(slopes.shape), len(self.places)
        if slopes.ndim == 1 and slopes.dtype == np.float64 and len(slopes) == size:
            kernels.hide_slope()(points, slopes, self.data, hidden)
            return hidden
        rows = np.asarray(slopes, float).reshape(-1, size)
        kernels.hide_slopes()(points.reshape(-1, size), rows, self.data, hidden.reshape(-1, size))
        return hidden


class Shift(Disguise):
    """The box lies one to four widths from the origin."""

    def __init__(self, number: int, lower: Floats, upper: Floats) -> None:
        super().__init__(number, lower, upper)
        widths = self._upper - self._lower
        # In sixteenths, so that round bounds stay exact.
        start = widths * (1 + np.floor(48 * self._shifts) / 16)
        end = start + widths
        # Rounding must not reveal a point of this box as outside the plain one.
        while (too_wide := self._lower + (end - start) > self._upper).any():
            end[too_wide] = np.nextafter(end[too_wide], 0)
        self.bounds = checks.frozen(start), checks.frozen(end)
        # Where each plain variable is at its lower bound. A flow of zero is thus exact.
        self._anchors = np.where(self.directions > 0, start, end)
        self.data = self._pack(False, self._anchors)

    def _from_offsets(self, offsets: Floats) -> Floats:
        points: Floats = self._anchors + self.directions * offsets
        return points


class Warp(Disguise):
    """The box is [-5, 5], and its share u stands for the plain share uc / (uc + (1 - u)(1 - c)).

    That is smooth and rising, so it keeps every local optimum and adds none. The middle of each
    axis stands for the share c, which is drawn from 0.1 to 0.9.
    """

    def __init__(self, number: int, lower: Floats, upper: Floats) -> None:
        super().__init__(number, lower, upper)
        side = np.full(len(lower), kernels.HALF_SIDE)
        self.bounds = checks.frozen(-side), checks.frozen(side)
        self._centres = 0.1 + 0.8 * self._bends
        self.data = self._pack(True, self._centres)

    def _from_offsets(self, offsets: Floats) -> Floats:
        share, c = offsets / (self._upper - self._lower), self._centres
        u = share * (1 - c) / (share * (1 - c) + (1 - share) * c)
        points: Floats = self.directions * kernels.HALF_SIDE * (2 * u - 1)
        return points
