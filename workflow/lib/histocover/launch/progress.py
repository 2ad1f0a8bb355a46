"""Showing how far a run is, from Snakemake's log records."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO


class Watcher(logging.Filter):
    """A filter, because Snakemake replaces its logger's handlers when it starts."""

    def __init__(self) -> None:
        super().__init__()
        self.done, self.total = 0, 0
        self.stage = "planning"
        self.failed_logs: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        event, fields = getattr(record, "event", None), vars(record)
        if event == "run_info":
            self.total = fields.get("stats", {}).get("total", self.total)
        elif event == "progress":
            self.done, self.total = fields["done"], fields["total"]
        elif event == "job_info" and fields["rule_name"] != "all":
            self.stage = fields["rule_name"]
        elif event == "job_error":
            self.failed_logs += fields.get("log", [])
        elif event == "group_error":
            self.failed_logs += [log for job in fields["job_error_info"] for log in job["log"]]
        if event in ("progress", "job_info"):
            self.show()
        return True

    def show(self) -> None:
        """Called whenever a job starts or ends."""


class _Lines(Watcher):
    def __init__(self, terminal: TextIO) -> None:
        super().__init__()
        self._terminal, self._shown = terminal, {self.stage}

    def show(self) -> None:
        if self.stage not in self._shown:
            self._shown.add(self.stage)
            print(f"[{self.done}/{self.total} jobs done] {self.stage}", file=self._terminal)
        elif self.done == self.total:
            print(f"[{self.done}/{self.total} jobs done]", file=self._terminal)


class _Bar(Watcher):
    def __init__(self, terminal: TextIO) -> None:
        from rich import console, progress

        super().__init__()
        self.bar = progress.Progress(
            progress.TextColumn("{task.description:<10}"),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=console.Console(file=terminal),
            refresh_per_second=2,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self.bar.add_task(self.stage, total=None)

    def show(self) -> None:
        self.bar.update(self._task, description=self.stage, completed=self.done, total=self.total)


@contextmanager
def showing_progress(terminal: TextIO) -> Iterator[Watcher]:
    """A bar on a terminal; in a file or pipe, a line for each stage."""
    if terminal.isatty():
        watcher = _Bar(terminal)
        with watcher.bar:
            yield watcher
    else:
        yield _Lines(terminal)
