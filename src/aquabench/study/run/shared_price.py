"""One price for a recent design's objective and its constraints, in whatever order they come."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from aquabench.core.checks import float_array

# So many designs count as recent, which is more than a population or a model's points.
RECENT = 4096


class SharedPrice:
    """A part that is asked for more often than its cap is charged again, so every loop ends."""

    def __init__(self, pay: Callable[[ArrayLike], object]) -> None:
        self._pay = pay
        # For each recent design, how often each of its parts has been handed out.
        self._receipts: OrderedDict[bytes, dict[object, int]] = OrderedDict()
        # For each thread, the design that it last paid for.
        self._latest: dict[int, bytes] = {}

    def forget(self) -> None:
        self._receipts.clear()

    def ending_a_row(self, call: Callable[[ArrayLike], Any]) -> Callable[..., Any]:
        """After that call, nothing that was asked of this price before it counts as in a row."""

        def ending(x: ArrayLike) -> Any:
            self._latest.pop(threading.get_ident(), None)
            return call(x)

        return ending

    def covering(
        self, part: Callable[[ArrayLike], Any], cap: int = 1, in_a_row: int = 1
    ) -> Callable[..., Any]:
        """The price covers the part `cap` times, or `in_a_row` times before another is paid."""

        def is_covered(design: bytes, thread: int) -> bool:
            receipt = self._receipts.get(design)
            if receipt is None:
                return False
            receipt[part] = times = receipt.get(part, 0) + 1
            return times <= cap or (times <= in_a_row and self._latest.get(thread) == design)

        def charged(x: ArrayLike) -> Any:
            points, thread = float_array("x", x), threading.get_ident()
            answer, unpaid = part(points), []
            designs = [points.tobytes()] if points.ndim == 1 else [r.tobytes() for r in points]
            for row, design in enumerate(designs):
                if not is_covered(design, thread):
                    unpaid.append(row)
                    self._latest[thread] = design
                    # A part that has reached a high cap stays there.
                    if cap == 1 or design not in self._receipts:
                        self._receipts[design] = {part: 1}
            try:
                if unpaid:
                    self._pay(points if len(unpaid) == len(designs) else points[unpaid])
            except BaseException:  # the budget is spent, and nothing more is free
                self.forget()
                raise
            while len(self._receipts) > max(RECENT, len(designs)):
                self._receipts.popitem(last=False)
            return answer

        return charged
