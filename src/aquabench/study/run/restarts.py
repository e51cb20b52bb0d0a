"""What the values of a run's starts tell about its algorithm."""


class Starts:
    def __init__(self) -> None:
        self.count = self._replays = 0
        self._previous: list[float] = []

    def add(self, values: list[float]) -> None:
        """Distinct values stand for points; starts that merely end alike share only a few."""
        self.count += 1
        if self._previous:
            distinct = set(values)
            if len(distinct.intersection(self._previous)) > len(distinct) / 2:
                self._replays += 1
        self._previous = values

    @property
    def are_replays(self) -> bool:
        """Whether most restarts evaluated the points of the start before."""
        return self._replays > (self.count - 1) / 2
