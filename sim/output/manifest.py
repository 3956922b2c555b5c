"""The hidden list by which an output folder tells its own files from a user's."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from sim.output.files import SCRATCH_PREFIX, json_text, write_file

NAME = ".rangeloop.json"
# File managers leave these in any folder that they show.
LITTER = frozenset({".DS_Store", "Thumbs.db"})


@dataclass(frozen=True)
class Manifest:
    """`files` maps each path in the folder to its digest, or to "" if it is a mere result.

    Scenario files and their data have digests, because a user may go on to edit them.
    """

    kind: str
    files: Mapping[str, str]

    @classmethod
    def of(cls, folder: Path, kind: str) -> "Manifest":
        names = list(contents(folder))
        inputs = {folder / name for name in names if name.endswith(".toml")}
        for scenario in tuple(inputs):
            text = scenario.read_text(encoding="utf-8")
            inputs |= {folder / name for name in names if f'{Path(name).name}"' in text}
        return cls(kind, {n: _digest(folder / n) if folder / n in inputs else "" for n in names})

    @classmethod
    def read(cls, folder: Path) -> "Manifest | None":
        try:
            document = json.loads((folder / NAME).read_bytes())
            return cls(str(document["kind"]), dict(document["files"]))
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def write(self, folder: Path) -> None:
        files = dict(sorted(self.files.items()))
        write_file(folder / NAME, json_text({"format": 1, "kind": self.kind, "files": files}))

    def owns(self, path: Path, name: str) -> bool:
        return name in self.files and path.is_file() and not path.is_symlink()

    def was_edited(self, path: Path, name: str) -> bool:
        return bool(self.files[name]) and self.files[name] != _digest(path)


def contents(folder: Path, within: str = "") -> Iterator[str]:
    """Every file, link and empty folder, lazily: the folder may be somebody's whole home."""
    for entry in sorted(folder.iterdir()):
        name = within + entry.name
        if name == NAME or entry.name in LITTER or entry.name.startswith(SCRATCH_PREFIX):
            continue
        if entry.is_dir() and not entry.is_symlink() and any(entry.iterdir()):
            yield from contents(entry, f"{name}/")
        else:
            yield name


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""
