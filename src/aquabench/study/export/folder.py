"""The writing of an export into a folder that may hold an earlier one, and files of the user's."""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

# Lists each file that we wrote, with its digest.
MANIFEST = ".aquabench-export"


def replace_export(folder: Path, files: Iterable[tuple[str, bytes]]) -> list[str]:
    """Write these files, and remove our earlier ones. Return those that stay, being edited.

    A large file comes in pieces under one name. The folder changes only once all have come.
    """
    with tempfile.TemporaryDirectory() as scratch:
        made: dict[str, Path] = {}
        for name, piece in files:
            with made.setdefault(name, Path(scratch, str(len(made)))).open("ab") as file:
                file.write(piece)
        return _replace(folder, made)


def _replace(folder: Path, files: Mapping[str, Path]) -> list[str]:
    earlier = _earlier_files(folder)
    digests = {name: _digest(path) for name, path in files.items()}
    edited = {}
    for name in files.keys() | earlier.keys():
        path = folder / name
        if not path.exists() or (name not in files and not _is_inside(folder, path)):
            continue
        ours = [*earlier.get(name, "").split(), digests.get(name)]
        if path.is_file() and _digest(path) in ours:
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
        with _drafted(folder / name) as draft:
            shutil.copyfile(files[name], draft)
    _write_manifest(folder, digests | edited)
    return sorted(edited)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def _drafted(path: Path) -> Iterator[Path]:
    """Give another name to write a file under first, since half a file would look edited."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{MANIFEST}.draft")
    yield draft
    draft.replace(path)


def _write_manifest(folder: Path, digests: Mapping[str, str]) -> None:
    with _drafted(folder / MANIFEST) as draft:
        draft.write_bytes(json.dumps(digests, indent=0).encode())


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
