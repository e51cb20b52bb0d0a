import ast
from pathlib import Path

import aquabench

PACKAGE = Path(aquabench.__file__).parent
LAYERS = [
    "__main__",
    "cli",
    "__init__",
    "describing",
    "comparing",
    "paper",
    "study",
    "plots",
    "pymoo",
    "pygmo",
    "core",
]


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_down():
    for path in PACKAGE.rglob("*.py"):
        own = LAYERS.index(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
        for module in imported_modules(path):
            package, layer, *_ = [*module.split("."), "__init__"]
            if package == "aquabench":
                assert LAYERS.index(layer) >= own, f"{path.name} imports {module}"
