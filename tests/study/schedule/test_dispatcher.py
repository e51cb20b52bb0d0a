from concurrent.futures import Future

import pytest

from aquabench.study.run.task import Task
from aquabench.study.schedule.dispatcher import Dispatcher, WorkerError


class Immediate:
    """An executor whose tasks have all ended before anyone looks. The second one is lost."""

    def submit(self, function, task):
        future = Future()
        if task.run == 2:
            future.set_exception(OSError("no route"))
        else:
            future.set_result(task.seed)
        return future


def test_runs_that_ended_together_are_recorded_together_and_before_any_error():
    tasks = [Task("network", "mine", run, 10 * run, 9, False, None) for run in (1, 2, 3, 4)]
    calls = []
    with Dispatcher(None, Immediate()) as dispatcher, pytest.raises(WorkerError, match="no route"):
        dispatcher.run(tasks, calls.append)
    assert calls == [[(tasks[0], 10), (tasks[2], 30), (tasks[3], 40)]]
