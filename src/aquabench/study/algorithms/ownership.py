"""Tests that tell the user's own code from installed libraries."""

import site
import sys
import sysconfig
from pathlib import Path

# Libraries even where they are installed from a checkout.
_ALWAYS_LIBRARIES = {"aquabench", "pymoo", "pygmo", "scipy", "numpy", "numba"}
_LIBRARY_FOLDERS = (
    sysconfig.get_path("stdlib"),
    site.getusersitepackages(),
    *site.getsitepackages(),
    str(Path(__file__).parents[2]),
)


def is_users_file(file: str) -> bool:
    path = Path(file)
    installed = {"site-packages", "dist-packages"} & set(path.parts)  # on any machine
    known = any(map(path.is_relative_to, _LIBRARY_FOLDERS))
    return not (installed or known or file.startswith("<frozen"))


def is_users_module(name: str | None) -> bool:
    """Return whether a module is a script, a notebook, or Python source that is not installed."""
    if name is None or name.partition(".")[0] in _ALWAYS_LIBRARIES:
        return False
    if name == "__main__" or name not in sys.modules:
        return True
    file = getattr(sys.modules[name], "__file__", None) or ""
    return file.endswith(".py") and is_users_file(file)
