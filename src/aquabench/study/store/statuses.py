"""The words in a run's `status` and `outcome`. Stored studies hold them, so they never change."""

OK = "ok"
# A failed run's status is one of these, a colon, and the reason.
ERROR, CRASHED, TIMEOUT, INFEASIBLE = "error", "crashed", "timeout", "infeasible"

# The outcomes that are not the label of an optimum.
NO_OPTIMUM, FAILED = "no optimum", "failed"
