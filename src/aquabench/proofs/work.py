"""The limit on a proof's work. It is a count, so the answer is the same on every machine."""

import threading
from types import TracebackType
from typing import Self

from tqdm import tqdm

from aquabench.terminal import hides_progress

# Seconds before the progress bar appears, so that quick proofs stay silent.
_QUIET_FOR = 2


class Work:
    """Counts steps towards a limit, and shows them on a terminal."""

    def __init__(self, title: str, limit: int) -> None:
        self._limit = limit
        self.spent = 0
        self._bar = tqdm(
            total=limit,
            desc=title,
            delay=_QUIET_FOR,
            leave=False,
            miniters=0,
            disable=hides_progress(),
            bar_format="{desc}: {percentage:3.0f} % of the work limit [{elapsed}]",
        )
        self._done = threading.Event()
        if not self._bar.disable:
            threading.Thread(target=self._tick, daemon=True).start()

    def _tick(self) -> None:
        """Keep the bar's clock going through a long step, such as one that has to compile."""
        while not self._done.wait(1):
            self._bar.update(0)

    @property
    def is_used_up(self) -> bool:
        return self.spent > self._limit

    def spend(self, steps: int) -> None:
        self._bar.update(min(steps, max(self._limit - self.spent, 0)))
        self.spent += steps

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, error_type: type | None, error: object, traceback: TracebackType | None
    ) -> None:
        self._done.set()
        self._bar.close()
