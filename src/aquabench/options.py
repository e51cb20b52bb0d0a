"""Names with options after a colon, such as "pumping-cost:n_wells=20,area=(0,0,500,500)"."""

import difflib
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^()\[\]]*[)\]])")
# Rows of a table stand in brackets of their own, as in limits=((1,2),(3,4)).
_COMMA_BETWEEN_OPTIONS = re.compile(rf"{_COMMA_OUTSIDE_BRACKETS.pattern}(?!\s*[(\[])")
_WORDS = {"true": True, "false": False, "none": None}

# These say how a file of wells is read, and may stand beside a problem's own options.
READING = (
    *("columns", "decimal", "sheet", "encoding"),
    *("unit", "project", "merge_repeats", "skip_missing"),
)


def parse_value(text: str) -> Any:
    """Return the number, truth value or bracketed tuple that a text spells, or the text."""
    text = text.strip()
    if text[:1] + text[-1:] in ("()", "[]"):
        parts = _COMMA_OUTSIDE_BRACKETS.split(text[1:-1])
        return tuple(parse_value(part) for part in parts if part.strip())
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return _WORDS.get(text.lower(), text)


def parse_spec(spec: str) -> tuple[str, dict[str, Any]]:
    name, _, rest = spec.partition(":")
    options: dict[str, Any] = {}
    for item in _COMMA_BETWEEN_OPTIONS.split(rest) if rest.strip() else ():
        key, _, value = (part.strip() for part in item.partition("="))
        if not key or not value:
            raise ValueError(
                f"cannot read {item.strip()!r} in {spec!r}: write options as name=value, "
                "and several numbers as name=(1,2)"
            )
        if key in options:
            raise ValueError(f"option {key!r} is given twice in {spec!r}")
        options[key] = parse_value(value)
    return name.strip(), options


def format_value(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"({','.join(map(format_value, value))})"
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def format_spec(name: str, options: Mapping[str, Any]) -> str:
    listed = ",".join(f"{key}={format_value(value)}" for key, value in options.items())
    return f"{name}:{listed}" if listed else name


def require_known(noun: str, name: str, known: Collection[str]) -> None:
    """Refuse an unknown name, suggesting the near match or else listing the choices."""
    if name in known:
        return
    by_lower_case = {choice.lower(): choice for choice in known}
    near = [choice for choice in known if choice.lower().endswith(f".{name.lower()}")]
    near = near or [
        by_lower_case[m] for m in difflib.get_close_matches(name.lower(), by_lower_case, 1)
    ]
    if near:
        hint = f"did you mean {' or '.join(map(repr, near))}?"
    else:
        hint = f"choose from {', '.join(known)}" if known else "there are none"
    raise ValueError(f"unknown {noun} {name!r}; {hint}")
