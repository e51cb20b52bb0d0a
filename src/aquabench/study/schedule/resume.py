"""What a plan adds to a stored study, which must agree with it wherever they overlap."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import partial

from aquabench.core.problem import Problem
from aquabench.study.run.run import judged
from aquabench.study.schedule.plan import Plan
from aquabench.study.store.database import StoreError
from aquabench.study.store.differences import first_difference
from aquabench.study.store.records import Answers, Definitions, ProblemDefinition, Run


def require_same_setting(plan: Plan, stored: Definitions, place: object) -> None:
    """The algorithms are a harder matter; see `change_detection`."""
    if stored.settings and stored.settings != plan.settings:
        change = first_difference(asdict(stored.settings), asdict(plan.settings))
        raise StoreError(
            f"{place} holds the study with different settings ({change}); use another folder"
        )
    for label, problem in plan.problems.items():
        if label in stored.problems:
            now = ProblemDefinition.of(problem)
            if change := first_difference(stored.problems[label].to_json(), now.to_json()):
                raise StoreError(
                    f"{place} holds the problem {label!r} with different settings ({change}); "
                    "use another label or folder"
                )


@dataclass
class Additions:
    definitions: Definitions = field(default_factory=Definitions)
    # The plan's problems, with whatever answers are stored, so that none is searched for again.
    problems: dict[str, Problem] = field(default_factory=dict)
    # The problems whose stored answers are out of date, each with what judges its runs now.
    judges: dict[str, Callable[[Run], Run]] = field(default_factory=dict)
    # What the user is told, once that is done.
    notices: list[str] = field(default_factory=list)


def additions(plan: Plan, stored: Definitions, place: object) -> Additions:
    added = Additions()
    new = added.definitions
    if stored.settings is None:
        new.settings = plan.settings
    for label, problem in plan.problems.items():
        answers = stored.answers.get(label)
        if answers is None:
            new.problems[label] = ProblemDefinition.of(problem)
        if answers is not None and answers.designs is not None:
            added.problems[label] = answers.given_to(problem)
            continue
        added.problems[label] = problem
        new.answers[label] = now = Answers.of(problem)
        if answers is not None and answers.levels != now.levels:
            added.judges[label] = partial(judged, problem)
            if not answers.has_the_optimum_of(now):
                added.notices.append(_bettered(label, answers, now, place))
    for label in plan.entries:
        if label in plan.replace or stored.algorithms.get(label) != plan.definition(label):
            new.algorithms[label] = plan.definition(label)
        if label in plan.replace:
            new.remarks[label] = []
    return added


def _bettered(label: str, stored: Answers, now: Answers, place: object) -> str:
    """Only a guess can be bettered, and only a minimum is ever guessed."""
    if stored.proven or now.optimum > stored.optimum:
        raise StoreError(
            f"{place} judged {label!r} against the optimum {stored.optimum}, "
            f"which is now {now.optimum}; use another folder"
        )
    kind = "proven optimum" if now.proven else "best found"
    return (
        f"{label} was judged against {stored.optimum:.10g}, the best found at the time. The {kind} "
        f"is {now.optimum:.10g}, so its stored runs have been judged again: successes, gaps and "
        "ERTs may differ from your earlier reports"
    )
