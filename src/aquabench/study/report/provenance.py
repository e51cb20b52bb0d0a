"""The sentences that say where a table's numbers come from."""

from collections.abc import Iterator
from importlib import metadata

from aquabench.study.analysis.results import Results
from aquabench.suites.definitions import SUITES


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
    """Say how many runs a study has, at which budget, on which suite and by which version."""
    count = len(results.problems_with_runs)
    problems = f"{count} problem{'' if count == 1 else 's'}"
    if names := sorted(results.suites):
        whole = sum(len(SUITES[name].members()) for name in names)
        part = f"All {count}" if count == whole else f"{count} of the {whole}"
        problems = f"{part} problems of the suite {' and '.join(names)}"
    version = metadata.version("aquabench")
    others = sorted({found.get("aquabench", version) for found in results.versions} - {version})
    earlier = f", with runs made by {' and '.join(others)}" if others else ""
    text = f"{effort_text(results)} {problems}; aquabench {version}{earlier}."
    return " ".join([text, *_baseline_texts(results)])


def _baseline_texts(results: Results) -> Iterator[str]:
    for name, labels in results.baselines.items():
        taken = sum(label in results.algorithms for label in labels)
        part = "" if taken == len(labels) else f", with {taken} of its {len(labels)} algorithms"
        yield f"The baseline is {name}{part}."
