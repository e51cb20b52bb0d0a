"""Problems as bytes for the workers."""

import functools
import pickle

import cloudpickle

from aquabench.problems.disguised import redisguised
from aquabench.problems.problem import Problem
from aquabench.study.kinds import kind_of

# Unpickling a script's class in the process that pickled it would overwrite its members.
_SUBCLASSES_PACKED_HERE: dict[bytes, Problem] = {}


def pack_problem(problem: Problem) -> bytes:
    stock = problem.stock()
    if stock is problem:
        return pickle.dumps(problem)
    # A worker checks the subclass at the optima, and must not have to prove them for that.
    findings = stock.findings() if stock else None
    problem = problem.with_findings(findings) if findings else problem
    packed: bytes = cloudpickle.dumps(problem)
    _SUBCLASSES_PACKED_HERE[packed] = problem
    return packed


@functools.lru_cache(maxsize=32)
def load_problem(packed: bytes, disguise: int) -> Problem:
    """Unpack a problem and compile its kernels, so that compiling counts in no run's time."""
    problem: Problem = _SUBCLASSES_PACKED_HERE.get(packed) or pickle.loads(packed)
    if disguise:
        problem = redisguised(problem, disguise)
    x = problem.repair(problem.bounds[1])
    problem.evaluate(x), problem.evaluate([x]), problem.gradient(x)
    problem.value_and_constraints(x), problem.all_gradients(x)
    recorder = kind_of(problem).recorder(problem)
    recorder.add(x, problem.evaluate(x), 1), recorder.finish()
    return problem
