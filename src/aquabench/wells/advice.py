"""Messages whose advice is data, so that Python shows keywords and the command line flags."""

from collections.abc import Callable, Mapping
from typing import Any, Self

Options = Mapping[str, Any]
# An option with this value is only named.
ANY = ...


def _as_keywords(options: Options) -> str:
    return ", ".join(f"{k}={'' if v is ANY else repr(v)}" for k, v in options.items())


class Message(str):
    """A text whose advice on options can be spelt as keywords or as flags.

    As a plain string it has keywords. Adding text keeps its advice, but formatting it does not.
    """

    parts: tuple[str | Options, ...]

    def __new__(cls, *parts: str | Options) -> Self:
        flat = [piece for part in parts for piece in getattr(part, "parts", [part])]
        message = super().__new__(cls, _joined(flat, _as_keywords))
        message.parts = tuple(flat)
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def spelt(self, spell: Callable[[Options], str]) -> str:
        return _joined(list(self.parts), spell)


def _joined(parts: list[str | Options], spell: Callable[[Options], str]) -> str:
    return "".join(part if isinstance(part, str) else spell(part) for part in parts)


def option(**options: Any) -> Message:
    return Message(options)


def message_of(said: object) -> Message:
    """Return the message of an exception, a warning or a text."""
    first = said.args[0] if isinstance(said, Exception) and said.args else said
    return first if isinstance(first, Message) else Message(str(said))
