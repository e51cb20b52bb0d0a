"""The sentences that say where a table's numbers come from."""

from collections.abc import Iterator
from importlib import metadata

from aquabench.study.analysis.study import Study
from aquabench.suites.definitions import SUITES


def effort_text(study: Study) -> str:
    counts = [len(group.runs) for group in study.groups()]
    least, most = min(counts), max(counts)
    runs = f"{least} to {most} runs" if least < most else "1 run" if most == 1 else f"{most} runs"
    budget = _in_words(study.cut_from or study.settings["budget"])
    return f"{runs} per problem and algorithm, with a budget of {budget}. {cut_text(study)}".strip()


def cut_text(study: Study) -> str:
    """Say that the runs were cut, if they were."""
    if not study.cut_from:
        return ""
    return (
        f"The runs were cut at {_in_words(study.settings['budget'])}. An algorithm that plans by "
        "its budget would have run otherwise."
    )


def _in_words(budget: int | str) -> str:
    if isinstance(budget, str):
        return f"{int(budget.removesuffix('d')):,} evaluations per variable"
    return f"{budget:,} evaluations"


def source_text(study: Study) -> str:
    """Say how many runs a study has, at which budget, on which suite and by which version."""
    count = len(study.problems_with_runs)
    problems = f"{count} problem{'' if count == 1 else 's'}"
    if names := sorted(study.suites):
        whole = sum(len(SUITES[name].members()) for name in names)
        part = f"All {count}" if count == whole else f"{count} of the {whole}"
        problems = f"{part} problems of the suite {' and '.join(names)}"
    version = metadata.version("aquabench")
    others = sorted({found.get("aquabench", version) for found in study.versions} - {version})
    earlier = f", with runs made by {' and '.join(others)}" if others else ""
    text = f"{effort_text(study)} {problems}; aquabench {version}{earlier}."
    return " ".join([text, *_baseline_texts(study)])


def _baseline_texts(study: Study) -> Iterator[str]:
    for name, labels in study.baselines.items():
        taken = sum(label in study.algorithms for label in labels)
        part = "" if taken == len(labels) else f", with {taken} of its {len(labels)} algorithms"
        yield f"The baseline is {name}{part}."
