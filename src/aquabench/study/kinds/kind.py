"""The record of a kind of result."""

from collections.abc import Callable
from dataclasses import dataclass

from aquabench.checks import Floats
from aquabench.problems.problem import Problem
from aquabench.study.kinds.recorder import Recorder
from aquabench.study.store.answers import Answers
from aquabench.study.store.records import ProblemDefinition, Run


@dataclass(frozen=True, kw_only=True)
class Labels:
    objectives: str
    # The words that follow "Ranking" and the name of a file, where a study has both kinds.
    in_a_title: str
    in_a_file_name: str
    # The answer, with its `sense` and `value` filled in.
    answer: str
    # The gap on one problem, and across problems.
    gap: str
    scaled_gap: str
    # In a table of one problem: the gap's heading, and the factor that its cells have.
    gap_heading: str
    gap_factor: int
    # That table's last column: its heading, the column of `summary()`, and the format.
    last_column: tuple[str, str, str]
    # Whole sentences for the report. That on success has the `tolerance` in per cent filled in.
    about_success: str
    about_the_gap: str
    about_targets: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Kind:
    n_objectives: int
    labels: Labels

    # A run
    answers: type[Answers]
    # The problem as a worker needs it. A `ValueError` says why it suits no study.
    for_a_run: Callable[[Problem], Problem]
    recorder: Callable[[Problem], Recorder]
    # Gives a finished run its outcome.
    judge: Callable[[Problem, Run], Run]
    # The outcome of a run that reached nothing with a name.
    shortfall: str

    # The measures. Published scores depend on them, so they never change.
    # What a gap of 1 stands for: on one problem, and as a scaled gap across problems.
    unit: Callable[[Answers], float]
    scale: Callable[[ProblemDefinition, Answers], float]
    # Gives the largest gap of a success, from the study's tolerance.
    success_gap: Callable[[float], float]
    # Scaled gaps for the score, and plain ones for a problem's own runtime distribution.
    targets: Floats
    ecdf_targets: Floats
    # Takes whether a run reached the last target, and whether it succeeded.
    is_solved: Callable[[bool, bool], bool]
    # Further measures of a run, lower being better: the column, its heading and its value.
    extras: tuple[tuple[str, str, Callable[[Run], float]], ...]

    # The report and the export
    figures: tuple[str, ...]
    # The least gap that a figure must show: on one problem, and across problems.
    least_gaps: tuple[float, float]
    # The least that a stored run tells enough about to draw its course.
    least_drawn: float
    # Whether a run's number means anything without the answer. Otherwise its gap is exported.
    has_natural_values: bool
