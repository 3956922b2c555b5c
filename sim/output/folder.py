"""An output folder that replaces an earlier output of its kind, and nothing else."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from scenarios.errors import InputError
from sim.output import manifest
from sim.output.files import (
    AnyPath,
    check_writable,
    real_path,
    scratch_in,
    write_errors,
    write_file,
)
from sim.output.manifest import Manifest, contents

_REMEDY = "Nothing was written. Choose a new or empty folder"


@dataclass(frozen=True)
class OutputFolder:
    """Where one output of a `kind`, such as "run", "plan" or "study", is to go."""

    path: AnyPath
    kind: str

    def check(self, *, apart_from: Iterable[AnyPath | None] = ()) -> None:
        """Raise InputError unless the output can go here. It leaves no trace: call it first.

        `apart_from` are paths that the same command reads or writes, which it must not replace.
        """
        with write_errors(self.path):
            folder = real_path(self.path)
            for path in apart_from:
                if path is not None and real_path(path).is_relative_to(folder):
                    raise InputError(
                        f"{self.path}: saving a {self.kind} here would replace {path}, which "
                        f"this command uses. {_REMEDY}."
                    )
            if folder.is_dir():
                self._check_contents(folder)
            check_writable(folder, self.path)

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Give an empty folder to fill, which takes this one's place unless there is an error."""
        self.check()
        with write_errors(self.path):
            folder = real_path(self.path)
            folder.parent.mkdir(parents=True, exist_ok=True)
            movable = _can_be_renamed(folder)
            fresh = scratch_in(folder.parent if movable else folder)
            fresh.mkdir()
            try:
                yield fresh
                Manifest.of(fresh, self.kind).write(fresh)
                # A user's file may have come while the output was being written.
                self.check()
                (_swap if movable else _refill)(folder, fresh)
            finally:
                shutil.rmtree(fresh, ignore_errors=True)

    def claim(self, *names: str) -> Path:
        """Make the folder if need be and give its path, to write the files `names` in place.

        This is for an output that grows, or is added to. Other files may be there, and are left
        alone; one that has a claimed name and is not this output's is an InputError.
        """
        with write_errors(self.path):
            folder = real_path(self.path)
            known = Manifest.read(folder) or Manifest(self.kind, {})
            self._check_kind(known)
            new = [name for name in names if name not in known.files]
            for name in new:
                if os.path.lexists(folder / name):
                    raise InputError(
                        f"{Path(self.path) / name}: rangeloop did not write this file, and will "
                        "not overwrite it. Move it away."
                    )
            if new:
                Manifest(self.kind, {**known.files, **dict.fromkeys(new, "")}).write(folder)
        return folder

    def adopt(self, names: Iterable[str]) -> None:
        """Take these files for this output's own, in a copy that has lost the hidden list."""
        with write_errors(self.path):
            folder = real_path(self.path)
            if Manifest.read(folder) is None:
                Manifest(self.kind, dict.fromkeys(names, "")).write(folder)

    def put(self, name: str, content: str | bytes) -> None:
        """Add or replace one file, whole."""
        write_file(self.claim(name) / name, content)

    def _check_contents(self, folder: Path) -> None:
        known = Manifest.read(folder) or Manifest(self.kind, {})
        self._check_kind(known)
        for name in contents(folder):
            if not known.owns(folder / name, name):
                raise InputError(
                    f"{self.path}: this folder holds {name}, which is no part of a saved "
                    f"{self.kind}. {_REMEDY}, or move that away."
                )
            if known.was_edited(folder / name, name):
                raise InputError(
                    f"{self.path}: {name} in this folder has been edited since it was saved. "
                    f"{_REMEDY}, or move that away."
                )

    def _check_kind(self, known: Manifest) -> None:
        if known.kind != self.kind:
            raise InputError(
                f"{self.path}: this folder holds a saved {known.kind}, not a {self.kind}. "
                f"{_REMEDY}."
            )


def _can_be_renamed(folder: Path) -> bool:
    """Renaming the working directory would leave the user's shell in a deleted one."""
    if not folder.exists():
        return True
    in_use = Path.cwd().resolve().is_relative_to(folder)
    return not in_use and not os.path.ismount(folder) and os.access(folder.parent, os.W_OK)


def _swap(folder: Path, fresh: Path) -> None:
    if not folder.exists():
        fresh.rename(folder)
        return
    shutil.copymode(folder, fresh)
    old = folder.rename(scratch_in(folder.parent))
    try:
        fresh.rename(folder)
    except BaseException:
        old.rename(folder)
        raise
    shutil.rmtree(old, ignore_errors=True)


def _refill(folder: Path, fresh: Path) -> None:
    """All that is old goes before anything new comes, so that two outputs are never mixed."""
    for entry in list(folder.iterdir()):
        if entry.is_dir() and entry != fresh:
            shutil.rmtree(entry)
        elif entry != fresh and entry.name != manifest.NAME:
            entry.unlink()
    (fresh / manifest.NAME).replace(folder / manifest.NAME)
    for entry in list(fresh.iterdir()):
        entry.replace(folder / entry.name)
