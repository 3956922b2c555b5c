"""Single files, written whole or not at all."""

import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scenarios.errors import InputError

# Marks work in progress, so that what a killed process leaves is not taken for a user's file.
SCRATCH_PREFIX = ".rangeloop-part-"

AnyPath = str | os.PathLike[str]


def write_file(path: AnyPath, content: str | bytes) -> None:
    """Write a file, and any folders above it. A reader finds the old content or the new."""
    check_file(path)
    with write_errors(path):
        target = real_path(path)
        data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
        if _is_stream(path):
            Path(path).write_bytes(data)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = scratch_in(target.parent)
        try:
            scratch.write_bytes(data)
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


def check_file(path: AnyPath) -> None:
    """Raise now the InputError that `write_file` would raise once the work is done."""
    with write_errors(path):
        target = real_path(path)
        if target.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file.")
        if not _is_stream(path):
            check_writable(target.parent, path)


def json_text(document: object) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def real_path(path: AnyPath) -> Path:
    """Links are followed, so that it is their target that gets replaced."""
    if "\0" in str(path):
        raise InputError(f"{path!r}: a path cannot hold a null character. Choose another.")
    target = Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 - that one can raise
    if any(part.is_symlink() for part in (target, *target.parents)):
        raise InputError(f"{path}: its links form a loop. Choose another path.")
    return target


def check_writable(folder: Path, shown: AnyPath) -> None:
    """Permission bits do not tell of read-only disks, so this tries."""
    nearest = next(part for part in (folder, *folder.parents) if part.exists())
    if not nearest.is_dir():
        raise InputError(f"{shown}: the file {nearest} is in the way. Choose another path.")
    probe = scratch_in(nearest)
    probe.mkdir()
    probe.rmdir()


def scratch_in(folder: Path) -> Path:
    # Not tempfile: what it creates is private to the user, and would stay so after the rename.
    return folder / f"{SCRATCH_PREFIX}{secrets.token_hex(6)}"


@contextmanager
def write_errors(shown: AnyPath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{shown}: cannot write there ({cause}). Choose another path.") from error


def _is_stream(path: AnyPath) -> bool:
    """A pipe or a device is written to, never replaced."""
    return Path(path).exists() and not Path(path).is_file()
