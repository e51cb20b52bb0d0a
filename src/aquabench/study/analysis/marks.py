"""The marks that an algorithm's name carries in every table and figure."""

from aquabench.study.analysis.results import Results
from aquabench.study.store.accesses import looks_in
from aquabench.study.store.statuses import GRADIENT, UNKNOWN, VARIABLES

_MEANINGS = {
    "!": "looked inside its problem",
    "b": "borrowed from the baseline",
    "c": "control",
    "g": "used the gradient",
    "v": "read the variables' names",
    "?": "what it used is unknown",
}


def own_algorithms(results: Results) -> list[str]:
    return [label for label, (role, _) in results.roles.items() if role == "own"]


def subjects(results: Results) -> list[str]:
    """Return the user's own algorithms, or else all that are neither borrowed nor controls."""
    others = {*results.from_baseline, *results.controls}
    labels = own_algorithms(results) or [k for k in results.algorithms if k not in others]
    return [k for k in labels if any(group.algorithm == k for group in results.groups())]


def marks_of(results: Results, algorithm: str) -> str:
    used = results.used[algorithm]
    applies = {
        "!": bool(looks_in(used)),
        "b": algorithm in results.from_baseline,
        "c": algorithm in results.controls,
        "g": GRADIENT in used.split(", "),
        "v": VARIABLES in used.split(", "),
        "?": UNKNOWN in used.split(", "),
    }
    return "".join(mark for mark in _MEANINGS if applies[mark])


def legend(results: Results) -> str:
    """Explain the marks that occur in a study, or return nothing if there are none."""
    marks = "".join(marks_of(results, label) for label in results.algorithms)
    meanings = [f"{mark} {meaning}" for mark, meaning in _MEANINGS.items() if mark in marks]
    return f"Marks: {'; '.join(meanings)}." if meanings else ""
