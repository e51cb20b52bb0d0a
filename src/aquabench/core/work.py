"""The limit on a proof's work. It is a count, so the answer is the same on every machine."""

from types import TracebackType
from typing import Self

from tqdm import tqdm

# Seconds before the progress bar appears, so that quick proofs stay silent.
_QUIET_FOR = 2


class Work:
    """Counts steps towards a limit, and shows them on a terminal."""

    def __init__(self, title: str, limit: int) -> None:
        self._left = limit
        self._bar = tqdm(
            total=limit,
            desc=title,
            delay=_QUIET_FOR,
            leave=False,
            disable=None,
            bar_format="{desc}: {percentage:3.0f} % of the work limit [{elapsed}]",
        )

    @property
    def is_used_up(self) -> bool:
        return self._left < 0

    def spend(self, steps: int) -> None:
        self._bar.update(min(steps, max(self._left, 0)))
        self._left -= steps

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: object, traceback: TracebackType | None) -> None:
        self._bar.close()
