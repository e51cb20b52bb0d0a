"""What a reader must know about a table: where its numbers come from, and its rows' marks."""

from importlib import metadata

from aquabench.core.suites.definitions import SUITES
from aquabench.study.analysis.results import Results
from aquabench.study.store.looks import looks_in
from aquabench.study.store.statuses import GRADIENT, UNKNOWN, VARIABLES

_MEANINGS = {
    "!": "looked inside its problem",
    "b": "borrowed from the baseline",
    "c": "control",
    "g": "used the gradient",
    "v": "read the variables' names",
    "?": "what it used is unknown",
}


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
    """Of the marks that occur; empty if none does."""
    marks = "".join(marks_of(results, label) for label in results.algorithms)
    meanings = [f"{mark} {meaning}" for mark, meaning in _MEANINGS.items() if mark in marks]
    return f"Marks: {'; '.join(meanings)}." if meanings else ""


def effort_text(results: Results) -> str:
    counts = [len(group.runs) for group in results.groups()]
    least, most = min(counts), max(counts)
    runs = f"{least} to {most} runs" if least < most else "1 run" if most == 1 else f"{most} runs"
    budget = results.settings["budget"]
    if isinstance(budget, str):
        spent = f"{int(budget.removesuffix('d')):,} evaluations per variable"
    else:
        spent = f"{budget:,} evaluations"
    return f"{runs} per problem and algorithm, with a budget of {spent}."


def source_text(results: Results) -> str:
    """The effort, the suite and the version."""
    count = len(results.problems)
    problems = f"{count} problem{'' if count == 1 else 's'} outside any one suite"
    if names := sorted(results.suites):
        whole = sum(len(SUITES[name].members()) for name in names)
        part = f"All {count}" if count == whole else f"{count} of the {whole}"
        problems = f"{part} problems of the suite {' and '.join(names)}"
    version = metadata.version("aquabench")
    others = sorted({found.get("aquabench", version) for found in results.versions} - {version})
    earlier = f", with runs made by {' and '.join(others)}" if others else ""
    return f"{effort_text(results)} {problems}; aquabench {version}{earlier}."
