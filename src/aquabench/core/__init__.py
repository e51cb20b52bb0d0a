"""The table that lets stored pickles find their classes, which lived below this package."""

import importlib
import sys

# New pickles name public paths only, so this table never grows.
_MOVED = {
    "combined": "problems",
    "combined.length_and_cost": "problems.length_and_cost",
    "combined.total_cost": "problems.total_cost",
    "disguised": "problems.disguised",
    "front": "problems.front",
    "network": "problems",
    "network.problem": "problems.network_length",
    "optimum": "problems.optimum",
    "pumping": "problems",
    "pumping.problem": "problems.pumping_cost",
    "sites": "problems",
    "sites.problem": "problems.site_selection",
}

for _then, _now in _MOVED.items():
    sys.modules[f"{__name__}.{_then}"] = importlib.import_module(f"aquabench.{_now}")
