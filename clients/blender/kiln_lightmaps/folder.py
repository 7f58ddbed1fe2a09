"""Writes a bake's folder. Kiln's files there are those that its manifest names, and all others stay."""
import contextlib
import json
import os
import pathlib
import re
import shutil
import tempfile
from typing import Any, Iterable, Iterator

from .job import BakeError

MANIFEST = "manifest.json"
CERTAIN_NAMES = (MANIFEST, "scene.glb", "lightmap-0.exr")  # known before the bake
# A manifest that a person has edited may name files of theirs.
KILNS_FORM = re.compile(r"manifest\.json|(realtime-)?scene\.glb|unlit\.glb|realtime\.bin"
                        r"|probes(\.group\d+)?\.json|[a-z]+-\d+(\.[\w-]+)*", re.ASCII)


def texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, (dict, list)):
        for each in value.values() if isinstance(value, dict) else value:
            yield from texts(each)


class Folder:
    def __init__(self, path: str) -> None:
        self.path = pathlib.Path(os.path.abspath(os.path.expanduser(path)))

    @contextlib.contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise BakeError(f"cannot write {self.path}: {error.strerror}") from error

    def owned(self) -> set[str]:
        try:
            manifest = json.loads((self.path / MANIFEST).read_bytes())
            if not all(isinstance(manifest[key], kind) for key, kind in (
                    ("format", int), ("scene", str), ("lightmaps", list), ("surfaces", list))):
                return set()
        except (OSError, ValueError, KeyError, TypeError):
            return set()
        files = [value for key, value in manifest.items() if key not in ("settings", "lights", "warnings")]
        return {name for name in (MANIFEST, *texts(files)) if KILNS_FORM.fullmatch(name)
                and (self.path / name).is_file() and not (self.path / name).is_symlink()}

    def check(self, names: Iterable[str]) -> None:
        with self.explained():
            if self.path.exists() and not self.path.is_dir():
                raise BakeError(f"{self.path} is a file; choose a folder")
            for name in sorted(set(names) - self.owned()):
                if not KILNS_FORM.fullmatch(name):
                    raise BakeError(f'the server sent a file named "{name}", which no bake has')
                if os.path.lexists(self.path / name):
                    raise BakeError(f"it would replace {self.path / name}, which Kiln did not write; "
                                    "move it away, or choose another folder")

    def write(self, files: dict[str, bytes]) -> None:
        """All or nothing. A file that is right already keeps its date, so that no engine imports it again."""
        self.check(files)
        with self.explained():
            owned = self.owned()
            right = {name for name in owned - {MANIFEST}
                     if (self.path / name).read_bytes() == files.get(name)}
            # The manifest leaves first and comes last, so that it never stands beside another bake's files.
            leaving = sorted(owned - right, key=lambda name: name != MANIFEST)
            coming = sorted(files.keys() - right, key=lambda name: name == MANIFEST)
            self.path.mkdir(parents=True, exist_ok=True)
            stage = pathlib.Path(tempfile.mkdtemp(prefix=".export-", dir=self.path))
            try:
                for name in coming:
                    (stage / name).write_bytes(files[name])
                move_all([(self.path / name, stage / f"old-{name}") for name in leaving]
                         + [(stage / name, self.path / name) for name in coming])
            finally:
                if not leaving or (self.path / MANIFEST).exists():  # or else it has the only old files
                    shutil.rmtree(stage, ignore_errors=True)


def move_all(moves: list[tuple[pathlib.Path, pathlib.Path]]) -> None:
    """Moves back what it has moved if one fails, as when Windows holds a file open."""
    for done, (source, target) in enumerate(moves):
        try:
            source.rename(target)
        except OSError:
            for source, target in reversed(moves[:done]):
                target.rename(source)
            raise
