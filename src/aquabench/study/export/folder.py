"""The writing of an export into a folder that may hold an earlier one, and files of the user's."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

# Lists each file that we wrote, with its digest.
MANIFEST = ".aquabench-export"


def replace_export(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """Write these files, and remove our earlier ones. Return those that stay, being edited."""
    earlier = _earlier_files(folder)
    digests = {k: _digest(v) for k, v in files.items()}
    edited = {}
    for name in files.keys() | earlier.keys():
        path = folder / name
        if not path.exists() or (name not in files and not _is_inside(folder, path)):
            continue
        ours = [*earlier.get(name, "").split(), digests.get(name)]
        if path.is_file() and _digest(path.read_bytes()) in ours:
            continue
        if name not in earlier:
            raise FileExistsError(
                f"{path} was not written by aquabench; move it, or export to another folder"
            )
        edited[name] = earlier[name]
    folder.mkdir(parents=True, exist_ok=True)
    # Both digests for now, so that a kill leaves no file unaccounted for.
    both = {name: f"{earlier.get(name, '')} {digest}" for name, digest in digests.items()}
    _write_manifest(folder, earlier | both)
    for name in earlier.keys() - files.keys() - edited.keys():
        _remove(folder, folder / name)
    for name in files.keys() - edited.keys():
        _write(folder / name, files[name])
    _write_manifest(folder, digests | edited)
    return sorted(edited)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _write(path: Path, content: bytes) -> None:
    """Write a file under another name first, since half a file would look edited."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{MANIFEST}.draft")
    draft.write_bytes(content)
    draft.replace(path)


def _write_manifest(folder: Path, digests: Mapping[str, str]) -> None:
    _write(folder / MANIFEST, json.dumps(digests, indent=0).encode())


def _is_inside(folder: Path, path: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())


def _remove(folder: Path, path: Path) -> None:
    if _is_inside(folder, path) and path.is_file():
        path.unlink()
        with suppress(OSError):  # up to the first folder that is not empty
            for parent in path.parents:
                parent.rmdir()


def _earlier_files(folder: Path) -> dict[str, str]:
    path = folder / MANIFEST
    if not path.exists():
        return {}
    try:
        return {name: str(digest) for name, digest in json.loads(path.read_bytes()).items()}
    except (ValueError, AttributeError):
        raise ValueError(f"{path} is damaged; export to another folder") from None
