"""What a plan adds to a stored study, which must agree with it wherever they overlap."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path

from aquabench.problems.problem import Problem
from aquabench.study.kinds import kind_of
from aquabench.study.run.run import judged
from aquabench.study.schedule.plan import Plan, require_fit
from aquabench.study.store import access
from aquabench.study.store.answers import Answers
from aquabench.study.store.database import Store, StoreError
from aquabench.study.store.differences import first_difference
from aquabench.study.store.records import Definitions, ProblemDefinition, Run, Settings


def stored_settings(folder: Path) -> Settings | None:
    """Return the settings of the study in a folder, or None if it holds none."""
    if not (folder / access.FILE_NAME).exists():
        return None
    with access.reading(folder) as study:
        return study.definitions().settings


def require_same_setting(plan: Plan, stored: Definitions, place: object) -> None:
    """Refuse a plan whose settings or problems differ from the stored ones."""
    if stored.settings and stored.settings != plan.settings:
        change = first_difference(asdict(stored.settings), asdict(plan.settings))
        raise StoreError(
            f"{place} holds the study with different settings ({change}); use another folder"
        )
    for label, problem in plan.problems.items():
        if label in stored.problems:
            then = stored.problems[label]
            # The same wells have another name if they were generated.
            now = replace(ProblemDefinition.of(problem), name=then.name)
            if change := first_difference(then.to_json(), now.to_json()):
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


def additions(
    plan: Plan, stored: Definitions, afresh: Collection[str], probes: Mapping[str, list[float]]
) -> Additions:
    """Return what a plan adds to the store. `afresh` has the algorithms whose runs are dropped."""
    added = Additions()
    new = added.definitions
    if stored.settings is None:
        new.settings = plan.settings
    if plan.baseline != stored.baseline:
        new.baseline = plan.baseline
    for label in plan.problems:
        _add_problem(label, plan.problems[label], stored.answers.get(label), added)
    for label in plan.entries:
        before = stored.algorithms.get(label)
        probe = probes.get(label, before.probe if before else ())
        definition = replace(plan.definition(label), probe=probe)
        if label in afresh or before is None or before.to_json() != definition.to_json():
            new.algorithms[label] = definition
        if label in afresh:
            new.remarks[label] = []
    return added


def _add_problem(label: str, given: Problem, stored: Answers | None, added: Additions) -> None:
    problem = added.problems[label] = given.stock() or given
    answers_of = kind_of(problem).answers.of
    if stored is None:
        added.definitions.problems[label] = ProblemDefinition.of(problem)
        added.definitions.answers[label] = answers_of(problem)
        return
    now = stored if stored.is_final else answers_of(problem)
    if now == stored or (stored.designs and not now.proven and now.optimum >= stored.optimum):
        added.problems[label] = stored.given_to(problem)
        return
    added.definitions.answers[label] = now
    if stored.levels != now.levels:
        added.judges[label] = partial(judged, problem)
    if not stored.has_the_optimum_of(now):
        was = "which was wrong" if stored.proven else "the best found at the time"
        added.notices.append(
            f"{label} was judged against {stored.optimum:.10g}, {was}. The "
            f"{'proven optimum' if now.proven else 'best found'} is {now.optimum:.10g}, so its "
            "stored runs have been judged again: successes, gaps and ERTs may differ from your "
            "earlier reports"
        )


def owed_runs(plan: Plan, study: Store, label: str) -> list[tuple[str, int, int]]:
    """Return a replaced algorithm's runs on the other problems, which are made again too."""
    stored = study.definitions()
    runs = [(run.problem, run.run, run.disguise) for run in study.runs(algorithm=label)]
    runs += stored.replacing.get(label, [])
    owed = [run for run in dict.fromkeys(runs) if run[0] not in plan.problems]
    for problem in dict.fromkeys(problem for problem, _, _ in owed):
        try:
            require_fit(problem, stored.problems[problem].build(), label, plan.entries[label])
        except ValueError as error:
            raise StoreError(
                f"replacing {label!r} means making its runs on {problem!r} again, but {error}. "
                "Give the new version a label of its own"
            ) from None
    return owed
