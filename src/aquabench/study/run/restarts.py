"""What the values of a run's starts tell about its algorithm."""

from statistics import median

# A start's trend is read from at most so many of its first and last values.
_ENDS = 15


class Starts:
    def __init__(self, sign: float) -> None:
        self._sign = sign
        self.count = self._replays = self._long = self._worsening = 0
        self._previous: list[float] = []

    def add(self, values: list[float]) -> None:
        if not values:
            return
        self.count += 1
        if self._previous:
            # Distinct values stand for points; starts that merely end alike share only a few.
            distinct = set(values)
            if len(distinct.intersection(self._previous)) > len(distinct) / 2:
                self._replays += 1
        self._previous = values
        ends = min(_ENDS, len(values) // 3)
        if ends >= 3:
            first, last = ([self._sign * v for v in end] for end in (values[:ends], values[-ends:]))
            self._long += 1
            self._worsening += median(last) > max(first)

    @property
    def are_replays(self) -> bool:
        """Whether most restarts evaluated the points of the start before."""
        return self._replays > max(self.count - 1, 0) / 2

    @property
    def are_worsening(self) -> bool:
        """Whether most starts ended among values worse than all that they began with."""
        return self._worsening > self._long / 2
