"""A change of variables that hides where in the box the optimum lies."""

import random

import numpy as np

from aquabench.core import checks
from aquabench.core.checks import Floats
from aquabench.core.kernels import disguised as kernels


class Disguise:
    """Variable i stands for the plain one at `places[i]`, shifted, and for half of them reversed.

    A number means the same in every release, so nothing that is drawn here may ever change.
    """

    def __init__(self, number: int, lower: Floats, upper: Floats) -> None:
        draw, size = random.Random(number).random, len(lower)
        order, reversal, shift = np.reshape([draw() for _ in range(3 * size)], (3, size))
        self.places = np.argsort(order, kind="stable")
        self.directions = np.ones(size)
        self.directions[np.argsort(reversal, kind="stable")[: size // 2]] = -1
        self._lower, upper = lower[self.places], upper[self.places]
        # One to four widths from the origin, in sixteenths, so that round bounds stay exact.
        start = (upper - self._lower) * (1 + np.floor(48 * shift) / 16)
        end = start + (upper - self._lower)
        # Rounding must not reveal a point of this box as outside the plain one.
        while (too_wide := self._lower + (end - start) > upper).any():
            end[too_wide] = np.nextafter(end[too_wide], 0)
        self.bounds = checks.frozen(start), checks.frozen(end)
        # Where each plain variable is at its lower bound. A flow of zero is thus exact.
        self._anchors = np.where(self.directions > 0, start, end)
        self.data = kernels.pack_disguise(self.places, self._lower, self.directions, self._anchors)

    def reveal(self, points: Floats) -> Floats:
        """They must be floats, in one or two dimensions, the last of the right size."""
        plain = np.empty(points.shape)
        kernel = kernels.reveal_one() if points.ndim == 1 else kernels.reveal_rows()
        kernel(points, self.data, plain)
        return plain

    def hide(self, designs: Floats) -> Floats:
        """Designs in the plain box, as points of this one."""
        points = self._anchors + self.directions * (designs[..., self.places] - self._lower)
        inside: Floats = np.minimum(np.maximum(points, self.bounds[0]), self.bounds[1], order="C")
        return inside

    def hide_slopes(self, slopes: Floats) -> Floats:
        hidden = np.empty(slopes.shape)
        if slopes.shape == self.places.shape and slopes.dtype == np.float64:
            kernels.hide_slope()(slopes, self.data, hidden)
        else:
            np.multiply(slopes[..., self.places], self.directions, out=hidden)
        return hidden
