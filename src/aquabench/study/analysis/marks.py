"""The marks that an algorithm's name carries in every table and figure."""

from aquabench.study.analysis.study import Study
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


def own_algorithms(study: Study) -> list[str]:
    return [label for label, (role, _) in study.roles.items() if role == "own"]


def subjects(study: Study) -> list[str]:
    """Return the user's own algorithms, or else all that are neither borrowed nor controls."""
    others = {*study.from_baseline, *study.controls}
    labels = own_algorithms(study) or [k for k in study.algorithms if k not in others]
    return [k for k in labels if any(group.algorithm == k for group in study.groups())]


def marks_of(study: Study, algorithm: str) -> str:
    used = study.used[algorithm]
    applies = {
        "!": bool(looks_in(used)),
        "b": algorithm in study.from_baseline,
        "c": algorithm in study.controls,
        "g": GRADIENT in used.split(", "),
        "v": VARIABLES in used.split(", "),
        "?": UNKNOWN in used.split(", "),
    }
    return "".join(mark for mark in _MEANINGS if applies[mark])


def legend(study: Study) -> str:
    """Explain the marks that occur in a study, or return nothing if there are none."""
    marks = "".join(marks_of(study, label) for label in study.algorithms)
    meanings = [f"{mark} {meaning}" for mark, meaning in _MEANINGS.items() if mark in marks]
    return f"Marks: {'; '.join(meanings)}." if meanings else ""
