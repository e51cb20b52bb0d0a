"""A study as it stood at a smaller budget."""

from dataclasses import replace

from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.analysis.study import Study
from aquabench.study.store.records import Run, budget_for, checked_budget
from aquabench.study.store.statuses import CRASHED, NO_OPTIMUM, NONE_FEASIBLE, OK


def cut(study: Study, budget: int | str | None) -> Study:
    """Return the study with each run cut at a budget, or whole for None or its own budget.

    Only what goes by targets is exact then. A cut run has lost its design, and a thinned one
    lacks the improvements between two targets.
    """
    stored = study.definitions
    if budget is None or stored.settings is None:
        return study
    budget = checked_budget(budget)
    ends = {k: budget_for(budget, stored.problems[k].dimension) for k in study.problems_with_runs}
    for label, end in ends.items():
        if end > study.budget(label):
            raise ValueError(
                f"the budget {budget!r} is above the study's, {stored.settings.budget!r}, which is "
                f"{study.budget(label):,} evaluations on {study.shown(label)}"
            )
    if all(end == study.budget(label) for label, end in ends.items()):
        return study
    runs = [
        _cut_run(group, run, ends[group.problem], study.success_gap(group.problem))
        for group in study.groups()
        for run in group.runs
    ]
    definitions = replace(stored, settings=replace(stored.settings, budget=budget))
    whole = stored.settings.budget
    return Study(replace(study.snapshot, definitions=definitions, runs=runs, cut_from=whole))


def _cut_run(group: RunGroup, run: Run, end: int, success_gap: float) -> Run:
    # A run that was lost with its worker has no improvements, and stays a failure.
    is_lost = run.status.startswith(CRASHED) or (run.status != OK and not run.improvements)
    if run.evaluations <= end or is_lost:
        return replace(run, evaluations=min(run.evaluations, end))
    steps = [step for step in run.improvements if step[0] <= end]
    value = steps[-1][1] if steps else None
    is_near = bool(steps) and group.worse_by(value) / group.kind.unit(group.answers) <= success_gap
    return replace(
        run,
        status=OK,
        evaluations=end,
        improvements=steps,
        best_value=value,
        outcome=NO_OPTIMUM if steps else NONE_FEASIBLE,
        success=run.success and is_near,
        x=None,
        front=None,
        seconds=None,
        signature="",
    )
