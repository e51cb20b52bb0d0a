"""What goes to a worker, and what comes back."""

import hashlib
import json
from dataclasses import dataclass, field

from aquabench.study.run.serialisation import PickledSolver
from aquabench.study.run.versions import core_versions
from aquabench.study.store.records import FoundFront
from aquabench.study.store.statuses import CRASHED, TIMEOUT, UNKNOWN


@dataclass(frozen=True)
class Task:
    problem: str
    algorithm: str
    run: int
    seed: int
    budget: int
    restarts: bool
    time_limit: float | None
    packed_problem: bytes = field(default=b"", repr=False)
    solver: PickledSolver = field(default=PickledSolver(), repr=False)
    disguise: int = 0
    sealed: bool = False
    # The designs that the algorithm starts from, as in its `Entry`.
    first_designs: int = 0
    # For trials: end after so many evaluations, or after so many seconds without one.
    stop_after: int | None = None
    patience: float | None = None
    # For an algorithm that does not return once it is stopped: report then, and wait to be killed.
    ends_when_stopped: bool = False


@dataclass(frozen=True)
class RunResult:
    """How a run ended. `status` is "ok", or the type of failure and its reason."""

    status: str
    evaluations: int
    x: list[float] | None = None
    improvements: list[tuple[int, float]] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=core_versions)
    traceback: str = ""
    seconds: float | None = None
    signature: str = ""
    # Whether it evaluated from other threads, whose order may vary.
    threaded: bool = False
    # Whether most of its restarts evaluated the points of the start before.
    replays_its_start: bool = False
    # Whether most of its starts moved towards worse values.
    worsens: bool = False
    front: FoundFront | None = None
    used: str = UNKNOWN
    violation: float | None = None
    closest: list[float] | None = None
    traces: dict[str, list[tuple[int, float]]] = field(default_factory=dict)
    restarted_at: list[int] = field(default_factory=list)
    # Whether it recorded more names than a run keeps.
    has_dropped_names: bool = False
    # Every value that it evaluated, if the task was a trial.
    values: list[float] = field(default_factory=list)
    # Whether it may have left threads or processes running in its worker.
    left_a_mess: bool = False


def reason_for(error: BaseException) -> str:
    """Return an exception's type and message on one line, even if it fails to be printed."""
    try:
        text = str(error)
    except Exception:
        text = "(its message cannot be printed)"
    return " ".join(f"{type(error).__name__}: {text}".split())[:500]


def overdue(task: Task) -> str:
    return f"{TIMEOUT}: passed the limit of {task.time_limit:g} s"


def crashed(task: Task, detail: str) -> RunResult:
    """Return the result of a run whose worker died.

    Its count is lost, so it pays the whole budget.
    """
    return RunResult(f"{CRASHED}: its worker died ({detail})", task.budget)


def derive_seed(*parts: int | str) -> int:
    """Return a seed from 1 to 2³¹ - 2 for these parts.

    Every host takes that range, and pymoo's CMA-ES treats 0 as no seed.
    """
    digest = hashlib.sha256(json.dumps(parts).encode()).digest()
    return int.from_bytes(digest[:8], "big") % (2**31 - 2) + 1
