"""The history of the draft. Each step is on the disk before the page hears of it."""

import errno
import fcntl
import json
import os
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any

from histocover.errors import HistocoverError
from histocover.files import plain, typed, write_text
from histocover.workbench.draft import Draft

FOLDER = ".workbench"


@dataclass(frozen=True)
class Saved:
    """How the draft stood when it last agreed with the files."""

    draft: Draft = field(default_factory=Draft)
    seen: dict[str, str] = field(default_factory=dict)
    """For each key of the config, a fingerprint of the file that it named then."""
    written: dict[str, str] = field(default_factory=dict)
    """The checksum of each file that the workbench wrote, by its name."""


def claim(config: Path) -> IO[bytes]:
    """Keep a second workbench off this config for as long as the returned file is open."""
    path = config.with_name(FOLDER) / f"{config.name}.lock"
    path.parent.mkdir(exist_ok=True)
    file = path.open("ab")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # Some file systems have no locks.
        if error.errno in (errno.EAGAIN, errno.EACCES):
            file.close()
            raise HistocoverError(
                f"A workbench is open on {config} already. Use its address, or stop it first."
            ) from None
    return file


class Journal:
    """A file with a line of JSON for each step, undo, redo and save.

    Edits name clusters and pixels, so each model and grid, the `identity`, has its own journal.
    """

    def __init__(self, config: Path, identity: str) -> None:
        self.path = config.with_name(FOLDER) / f"{config.name}.{identity}.jsonl"
        self._config = config
        self.saved = Saved()
        self._steps, self._place = [("", Draft())], 0
        for line in self.path.read_bytes().splitlines() if self.path.exists() else ():
            with suppress(ValueError, KeyError):  # A crash or a full disk cut it short.
                self._replay(json.loads(line))

    @property
    def draft(self) -> Draft:
        return self._steps[self._place][1]

    @property
    def unsaved(self) -> bool:
        return self.draft != self.saved.draft

    @property
    def next_undo(self) -> str | None:
        return self._steps[self._place][0] if self._place else None

    @property
    def next_redo(self) -> str | None:
        return self._steps[self._place + 1][0] if self._steps[self._place + 1 :] else None

    def add(self, words: str, draft: Draft) -> None:
        """A step, unless nothing changed. Only the fields that did are written."""
        stored, before = plain(draft), vars(self.draft)
        changed = {key: stored[key] for key, value in vars(draft).items() if value != before[key]}
        if changed:
            self._append({"step": words, "changed": changed})

    def move(self, steps: int) -> None:
        """-1 undoes a step, and 1 does it again."""
        if 0 <= self._place + steps < len(self._steps):
            self._append({"move": steps})

    def mark(self, saved: Saved) -> None:
        if saved != self.saved:
            self._append({"saved": plain(saved)})

    def restart(self) -> None:
        """Forget the history. Nothing may be unsaved."""
        record = {"start": plain(self.saved)}
        write_text(self.path, json.dumps(record))
        self._replay(record)

    def others_unsaved(self) -> bool:
        """Whether edits are waiting that were made on another model or grid."""
        prefix, paths = f"{self._config.name}.", self.path.parent.glob("*.jsonl")
        others = (
            path.stem.removeprefix(prefix)
            for path in paths
            if path.name.startswith(prefix) and path != self.path
        )
        return any(Journal(self._config, identity).unsaved for identity in others)

    def _append(self, record: dict[str, Any]) -> None:
        with self.path.open("a", encoding="ascii") as file:
            # The break comes first, so that a line that was cut short spoils no other.
            file.write(f"\n{json.dumps(record)}")
            file.flush()
            os.fsync(file.fileno())
        self._replay(record)

    def _replay(self, record: dict[str, Any]) -> None:
        if "step" in record:
            read = typed(Draft, record["changed"])
            draft = replace(self.draft, **{key: vars(read)[key] for key in record["changed"]})
            self._place += 1
            self._steps[self._place :] = [(record["step"], draft)]
        elif "move" in record:
            self._place = min(max(self._place + record["move"], 0), len(self._steps) - 1)
        elif "start" in record:
            self.saved = typed(Saved, record["start"])
            self._steps, self._place = [("", self.saved.draft)], 0
        else:
            self.saved = typed(Saved, record["saved"])
