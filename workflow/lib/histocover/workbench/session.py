"""One open workbench: the draft, the run that it is shown on, and saving. All tabs share it."""

import secrets
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from histocover.errors import HistocoverError, describe
from histocover.workbench.edits import Edit
from histocover.workbench.edits.base import Context
from histocover.workbench.imagery import Imagery
from histocover.workbench.journal import Journal, claim
from histocover.workbench.last_run import LastRun
from histocover.workbench.preview import Previewer
from histocover.workbench.project import FILE_NAMES, Project
from histocover.workbench.reading import read_changes
from histocover.workbench.references import up_to_date
from histocover.workbench.runner import Runner
from histocover.workbench.saving import save_draft
from histocover.workbench.trainer import Trainer


@dataclass(frozen=True)
class Bench(Context):
    """All that is renewed when the config, its files or the results change."""

    imagery: Imagery
    preview: Previewer
    key: str = field(default_factory=secrets.token_hex)
    """Tells a page that what it has drawn came from an earlier one."""

    @classmethod
    def open(cls, config: Path) -> "Bench":
        project = Project(config)
        run = LastRun(project.config)
        trainer = Trainer(run, project)
        return cls(run, project, trainer, Imagery(run.model), Previewer(run, project, trainer))


class Session:
    def __init__(self, config: Path, options: Sequence[str] = ()) -> None:
        self._config, self._claim = config, claim(config)
        self.lock = threading.RLock()
        self.runner = Runner(config, options)
        self.version = 0
        """It rises with every change that a page must show."""
        self.notes: list[str] = []
        self.problem = ""
        """Why the files as they are now cannot be read."""
        self.bench = Bench.open(config)
        self._open_journal()
        self._stamps = self._file_stamps()

    def close(self) -> None:
        self.runner.stop()
        self._claim.close()

    def edit(self, edit: Edit) -> None:
        """Make it a step of the journal, or raise why it cannot be made."""
        with self.lock:
            fixed = self.bench.fixed_labels
            draft, words = edit.apply(up_to_date(self.journal.draft, fixed), self.bench)
            self.journal.add(words, up_to_date(draft, fixed))
            self.version += 1

    def move(self, steps: int, version: int) -> None:
        """Undo or redo, but only the step that the asking page has seen."""
        with self.lock:
            if version != self.version:
                raise HistocoverError("Another tab has made a change. Look at it, and try again.")
            self.journal.move(steps)
            self.version += 1

    def save(self) -> None:
        with self.lock:
            self._reopen()
            if self.problem:
                raise HistocoverError(self.problem)
            self.notes = save_draft(self.journal, self.bench.project, self.bench.run)
            self._reopen()

    def save_and_run(self) -> None:
        with self.lock:
            if self.runner.progress.active:
                raise HistocoverError("A run is under way. Save again when it has finished.")
            self.save()
            self.runner.start(on_end=self._reopen)

    def notice_changes(self) -> None:
        """Follow what another program, or another run, has done to the files."""
        with self.lock:
            if not self.runner.progress.active and self._file_stamps() != self._stamps:
                self._reopen()

    def _reopen(self) -> None:
        with self.lock:
            before, self.problem = self.bench, ""
            try:
                self.bench = Bench.open(self._config)
                if self.bench.run.identity == before.run.identity:
                    read_changes(self.journal, self.bench.project, self.bench.run)
                else:
                    self._open_journal()
            except (HistocoverError, OSError) as error:
                self.bench, self.problem = before, describe(error)
            self._stamps = self._file_stamps()
            self.version += 1

    def _open_journal(self) -> None:
        journal = Journal(self._config, self.bench.run.identity)
        read_changes(journal, self.bench.project, self.bench.run)
        if journal.unsaved:
            self.notes = ["The edits that you had not saved are back."]
        else:
            journal.restart()
        if journal.others_unsaved():
            self.notes.append(
                "Some unsaved edits were made on another model or grid. They come back if the "
                "config is as it was then."
            )
        self.journal = journal

    def _file_stamps(self) -> list[tuple[int, int] | None]:
        project = self.bench.project
        paths = [self._config, self.bench.run.output / "summary.json"]
        with suppress(HistocoverError):
            paths += filter(None, map(project.file, FILE_NAMES))
        paths += [entry.path for entry in project.config.label_files]
        stats = [path.stat() if path.exists() else None for path in paths]
        return [(stat.st_mtime_ns, stat.st_size) if stat else None for stat in stats]
