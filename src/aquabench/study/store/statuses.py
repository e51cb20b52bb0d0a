"""The words in a run's `status` and `outcome`. Stored studies hold them, so they never change."""

OK = "ok"
# A failed run's status is one of these, a colon, and the reason.
ERROR = "error"
CRASHED = "crashed"
TIMEOUT = "timeout"
INFEASIBLE = "infeasible"

# The outcomes that are not the label of an optimum.
NO_OPTIMUM = "no optimum"
FAILED = "failed"
NONE_FEASIBLE = "no feasible design"
NEAR_THE_FRONT = "near the front"
SHORT_OF_THE_FRONT = "short of the front"
BEATS_THE_PROOF = "beats the proven answer"
ALARM = (
    "ALARM: {algorithm} beats the proven answer of {problem} by more than the proof's tolerance, "
    "so that answer or that run is wrong, and it counts as no success. Resuming a study brings "
    "its answers up to date; if the alarm stays, please report it"
)

# The words in a run's `used`. Earlier releases kept no account, and one dies with its worker.
GRADIENT = "gradient"
VARIABLES = "variables"
UNKNOWN = "unknown"
