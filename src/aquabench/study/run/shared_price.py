"""One price for a recent design's objective and its constraints, in whatever order they come."""

from collections import OrderedDict
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from aquabench.checks import Floats

# So many designs count as recent, which is more than a population or a model's points.
RECENT = 4096


class SharedPrice:
    """A payment for a design, which covers each of its parts up to that part's allowance.

    A call beyond the allowance is paid for again, so every loop ends. That payment makes the
    design the most recent one, and covers its other parts afresh.
    """

    def __init__(
        self, pay: Callable[[ArrayLike], object], as_array: Callable[[ArrayLike], Floats]
    ) -> None:
        self._pay = pay
        self.as_array = as_array
        # For each recent design, how often each of its parts has been handed out.
        self._receipts: OrderedDict[bytes, dict[str, int]] = OrderedDict()

    def forget(self) -> None:
        self._receipts.clear()

    def covering(
        self, part: str, call: Callable[[ArrayLike], Any], allowance: int = 1
    ) -> Callable[..., Any]:
        """Return the call, made to pay for each design whose receipt does not cover this part."""

        def is_covered(design: bytes) -> bool:
            receipt = self._receipts.get(design, {})
            times = receipt.get(part, 0) + 1
            if receipt and times <= allowance:
                receipt[part] = times
                return True
            self._receipts.pop(design, None)
            self._receipts[design] = {part: times}
            return False

        def charged(x: ArrayLike) -> Any:
            points = self.as_array(x)
            answer = call(points)
            designs = [points.tobytes()] if points.ndim == 1 else [r.tobytes() for r in points]
            unpaid = [row for row, design in enumerate(designs) if not is_covered(design)]
            try:
                if unpaid or not designs:  # the counter must see an empty batch
                    self._pay(points if len(unpaid) == len(designs) else points[unpaid])
            except BaseException:  # the budget is spent, and nothing more is free
                self.forget()
                raise
            while len(self._receipts) > max(RECENT, len(designs)):
                self._receipts.popitem(last=False)
            return answer

        return charged
