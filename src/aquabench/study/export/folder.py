"""Writing into a folder that may hold an earlier export, and files of the user's own."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

# Lists each file that we wrote, with its digest.
MANIFEST = ".aquabench-export"
_FIRST_TABLES = ("runs.csv", "summary.csv", "tests.csv", "improvements.csv", "summary.tex")
_FIRST_FIGURES = re.compile(r"\d+-[A-Za-z0-9-]+-(outcomes|convergence|ecdf|design)\.pdf")


def replace_export(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write these files, and remove our earlier ones, unless they have been edited since."""
    earlier = _earlier_files(folder)
    for name, content in files.items():
        path = folder / name
        is_taken = path.exists() and not (path.is_file() and path.read_bytes() == content)
        if is_taken and name not in earlier:
            raise FileExistsError(
                f"{path} was not written by aquabench; move it, or export to another folder"
            )
    digests = {name: _digest(content) for name, content in files.items()}
    folder.mkdir(parents=True, exist_ok=True)
    _write_manifest(folder, digests | earlier)  # so that a kill leaves no file unaccounted for
    for name, digest in earlier.items():
        if name not in files:
            _remove(folder, folder / name, digest)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    _write_manifest(folder, digests)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _write_manifest(folder: Path, digests: Mapping[str, str]) -> None:
    draft = folder / f"{MANIFEST}.draft"
    draft.write_text(json.dumps(digests, indent=0), encoding="utf-8")
    draft.replace(folder / MANIFEST)


def _remove(folder: Path, path: Path, digest: str) -> None:
    is_inside = path.resolve().is_relative_to(folder.resolve())
    if is_inside and path.is_file() and _digest(path.read_bytes()) == digest:
        path.unlink()
        with suppress(OSError):  # up to the first folder that is not empty
            for parent in path.parents:
                parent.rmdir()


def _earlier_files(folder: Path) -> dict[str, str]:
    path = folder / MANIFEST
    if not path.exists():
        found = filter(Path.is_file, _files_of_the_first_release(folder))
        return {file.relative_to(folder).as_posix(): _digest(file.read_bytes()) for file in found}
    try:
        return dict(json.loads(path.read_text("utf-8")))
    except (ValueError, TypeError):
        raise ValueError(f"{path} is damaged; export to another folder") from None


def _files_of_the_first_release(folder: Path) -> Iterator[Path]:
    """It left no manifest, but its IOHprofiler files name their maker."""
    is_ours = False
    for path in folder.glob("ioh/*/IOHprofiler_*.json"):
        with suppress(ValueError, LookupError, TypeError):
            index = json.loads(path.read_bytes())
            if index["suite"] == "aquabench":
                is_ours = True
                yield from (path, path.parent / index["scenarios"][0]["path"])
    if is_ours:
        yield from (folder / name for name in _FIRST_TABLES)
        for path in folder.glob("figures/*.pdf"):
            if _FIRST_FIGURES.fullmatch(path.name) and b"Matplotlib" in path.read_bytes():
                yield path
