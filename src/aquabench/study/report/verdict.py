"""The sentences that say who did best, and how sure that is."""

from collections.abc import Sequence
from typing import Any

from aquabench.study.analysis import against, frames, intervals
from aquabench.study.analysis.marks import marks_of, own_algorithms
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.ranking import NO_RANKING

_MOST_NAMED = 3
_WHERE = {intervals.THESE: "on these problems", intervals.LIKE_THESE: "on problems like these"}


def listed(names: Sequence[str]) -> str:
    """Join names as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _few(names: Sequence[str]) -> str:
    """Join a few names, and count the rest."""
    if len(names) <= _MOST_NAMED:
        return listed(names)
    return listed([*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"])


def sentences(overview: Overview) -> list[str]:
    """Return a sentence on who did best, and one on whether that lead can be trusted."""
    if overview.ranked.empty:
        text = NO_RANKING.format(count=len(overview.problems))
        return [f"{text[0].upper()}{text[1:]}."]
    first, *others = overview.ranked.itertuples()
    if not others:
        reached = f"{first.algorithm} reached a final of {first.final:.3f}"
        return [f"{reached}, and there is no other algorithm to rank it against."]
    return [_leader(overview, first, others), _lead(overview, first.algorithm)]


def _leader(overview: Overview, first: Any, others: list[Any]) -> str:
    leaders = [row.algorithm for row in (first, *others) if row.place == 1]
    text = f"{_few(leaders)} did best, with a final of {first.final:.3f}"
    if peeked := [label for label in leaders if "!" in marks_of(overview.study, label)]:
        text += f", but {_few(peeked)} looked inside the problems"
    own = own_algorithms(overview.study)
    if behind := [row for row in others if row.place > 1 and row.algorithm in own]:
        row = behind[0]
        text += f"; {row.algorithm} has place {row.place} of {len(others) + 1}"
        text += f", with {row.final:.3f}"
    return f"{text}."


def _lead(overview: Overview, leader: str) -> str:
    table = frames.against(overview.study, leader).dropna(subset="difference")

    def those(*verdicts: str) -> list[str]:
        return list(table.loc[table["verdict"].isin(verdicts), "algorithm"])

    if len(those(against.TOO_FEW)) == len(table):
        return "There are too few problems or runs for a verdict on that lead."
    clauses = []
    if beaten := those(against.WORSE):
        scopes = set(table.loc[table["verdict"] == against.WORSE, "holds_on"])
        where = _WHERE[intervals.THESE if intervals.THESE in scopes else intervals.LIKE_THESE]
        share = "all" if len(beaten) == len(table) else f"{len(beaten)} of the"
        whom = f"{share} {len(table)} others" if len(table) > 1 else beaten[0]
        clauses.append(f"{leader} is better than {whom} {where}")
    if close := those(against.NOISE, against.UNSURE):
        whose = "its" if clauses else f"{leader}'s"
        clauses.append(f"{whose} lead over {_few(close)} may be noise")
    if untested := those(against.TOO_FEW):
        clauses.append(f"there are too few problems or runs for a verdict on {_few(untested)}")
    return f"{'; '.join(clauses)}."


def about_intervals(overview: Overview) -> str:
    """Say what the leaderboard's intervals hold on."""
    by_runs = [label for label, scope in overview.scopes.items() if scope == intervals.THESE]
    of_runs = "from the spread of the runs, and holds on these problems"
    of_problems = "from the spread over the problems, and holds on problems like these"
    if len(by_runs) == len(overview.scopes):
        return f"The 95 % interval is {of_runs}."
    if intervals.LIKE_THESE not in overview.scopes.values():
        several = f" With several runs it is {of_runs}." if by_runs else ""
        return f"A single run on a single problem gives no interval.{several}"
    exception = f" For {listed(by_runs)} it is {of_runs}." if by_runs else ""
    return f"The 95 % interval is {of_problems}.{exception}"


def about_leads(overview: Overview) -> str:
    """Say who has the highest `final` at which budgets."""
    leads = [f"{label} from {budget:,g}" for budget, label in overview.leads]
    return f"By evaluations per variable, the lead is with {listed(leads)}."
