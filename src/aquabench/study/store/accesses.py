"""What runs took from their problems beyond a black box, as their `used` has it."""

from collections.abc import Iterable

from aquabench.study.store.statuses import GRADIENT, UNKNOWN, VARIABLES

LOOKED_INSIDE = (
    "looked inside its problem, at {looks}, so its results may not be earned and are marked. "
    "With sealed=True such a look raises an error where it happens"
)
_VERBOSE = ". pymoo's verbose=True is such a look, since it reads the answer to print the gap"


def as_used(members: Iterable[str]) -> str:
    """Join the names of members, or texts that list them, into one text for `used`."""
    return ", ".join(sorted({name for text in members for name in text.split(", ") if name}))


def looks_in(used: str) -> list[str]:
    return [name for name in used.split(", ") if name not in ("", GRADIENT, VARIABLES, UNKNOWN)]


def remarks_on_looks(label: str, used: str) -> list[str]:
    looks = looks_in(used)
    hint = _VERBOSE if {"optimum", "front"} & set(looks) else ""
    return [f"{label} {LOOKED_INSIDE.format(looks=', '.join(looks))}{hint}"] if looks else []
