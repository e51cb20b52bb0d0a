"""A heading or a title as plain words."""

import functools
import re
import unicodedata
from typing import Any

# These are often run together with an axis, as in "Xcoord" and "utmx".
_RUN_TOGETHER = re.compile(r"(coordenada|coordonnee|koordinaten?|[ck]oord(?:inate)?|coor|utm)s?")
_DIGIT = re.compile(r"\d")


def words(cell: Any) -> tuple[str, ...]:
    """Return a cell's words in lower case, without accents or digits."""
    return _words(cell[:500]) if isinstance(cell, str) else ()


@functools.lru_cache(maxsize=4096)
def _words(text: str) -> tuple[str, ...]:
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    text = re.sub(r"\b([xy])(?=loc(ation)?\b)", r"\1 ", _RUN_TOGETHER.sub(r" \1 ", text))
    return tuple(re.findall(r"[^\W\d_]+|°", text))


def consists_of(cell: Any, vocabulary: set[str]) -> bool:
    return not _DIGIT.search(str(cell)) and set() < set(words(cell)) <= vocabulary
