"""One price for a design's objective and its constraints, if they are asked for in a row."""

import threading
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from aquabench.core.checks import float_array


class SharedPrice:
    """A part that is asked for more often than it need be is charged again, so every loop ends."""

    def __init__(self, pay: Callable[[ArrayLike], object]) -> None:
        self._pay = pay
        # For each thread: the designs that it last paid for, and the parts that it has had.
        self._receipts: dict[int, tuple[bytes, list[object]]] = {}

    def covering(self, part: Callable[[ArrayLike], Any], times: int = 1) -> Callable[..., Any]:
        def charged(x: ArrayLike) -> Any:
            points, thread = float_array("x", x), threading.get_ident()
            answer, designs = part(points), points.tobytes()
            paid_for, parts = self._receipts.get(thread, (None, []))
            if paid_for != designs or parts.count(part) >= times:
                self._pay(points)
                _, parts = self._receipts[thread] = designs, []
            parts.append(part)
            return answer

        return charged
