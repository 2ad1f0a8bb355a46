"""Which version of each input a run reads, told in a way that survives a move or a copy."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from histocover.files import Watched, digest, load, save, sha256

_RECORD = ".inputs.json"
# Files up to this size are compared by content, since an edit may keep both size and time.
_SMALL_BYTES = 2**24


@dataclass(frozen=True)
class _Seen:
    path: str
    from_output: str
    size: int
    modified: int
    version: str
    sha256: str | None = None
    """A scene's is known once a run has read it."""


class Versions:
    """A file is unchanged if its place, size and time are; or else if its name and checksum are."""

    def __init__(self, output: Path) -> None:
        self._output, self._now = output, dict[Path, _Seen]()
        self._checked: set[Path] = set()
        self._earlier: dict[tuple[str, int], list[_Seen]] = {}
        for seen in _recorded(output):
            self._earlier.setdefault((Path(seen.path).name, seen.size), []).append(seen)

    def of(self, file: Path) -> str:
        """A short text that changes when the file does."""
        if file not in self._now:
            stat, near = file.stat(), os.path.relpath(file, self._output)
            stamp = stat.st_size, stat.st_mtime_ns
            seen = _Seen(str(file), near, *stamp, digest(str(file), stamp))
            if same := self._recognized(file, seen):
                seen = replace(seen, version=same.version, sha256=same.sha256)
            self._now[file] = seen
        return self._now[file].version

    def checksum(self, file: Path) -> str:
        """The SHA-256 of an input that is no scene."""
        if file not in self._checked:
            self.of(file)
            seen = self._now[file]
            if seen.size <= _SMALL_BYTES or not seen.sha256:
                self._now[file] = replace(seen, sha256=sha256(file))
            self._checked.add(file)
        return self._now[file].sha256 or ""

    def watched(self, file: Path) -> Watched:
        checksum = self.checksum(file)
        return Watched(file, self._now[file].size, self._now[file].modified, checksum)

    def save(self) -> None:
        if (now := list(self._now.values())) != _recorded(self._output):
            save(self._output / _RECORD, now)

    def _recognized(self, file: Path, seen: _Seen) -> _Seen | None:
        alike = self._earlier.get((file.name, seen.size), [])
        for earlier in alike:
            in_place = earlier.path == seen.path or earlier.from_output == seen.from_output
            if in_place and earlier.modified == seen.modified:
                return earlier
        known = {earlier.sha256: earlier for earlier in alike if earlier.sha256}
        return known.get(sha256(file)) if known else None


def note_checksums(output: Path, checksums: Mapping[str, str]) -> None:
    """Record the SHA-256 of each input by its path, so that a copy of it is recognized."""
    seen = _recorded(output)
    if not all(file.sha256 for file in seen):
        save(output / _RECORD, [_with_checksum(file, checksums) for file in seen])


def _with_checksum(file: _Seen, checksums: Mapping[str, str]) -> _Seen:
    """Not if it was edited during the run, since that may have read some of either content."""
    with suppress(OSError):
        stat = Path(file.path).stat()
        if not file.sha256 and (stat.st_size, stat.st_mtime_ns) == (file.size, file.modified):
            return replace(file, sha256=checksums.get(file.path))
    return file


def _recorded(output: Path) -> list[_Seen]:
    with suppress(OSError, ValueError):
        return load(list[_Seen], output / _RECORD)
    return []
