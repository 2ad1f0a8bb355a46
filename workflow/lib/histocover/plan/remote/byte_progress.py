"""Showing how many bytes have been fetched."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LINES = 10


def size_text(size: int) -> str:
    if size >= 10**9:
        return f"{size / 1e9:,.1f} GB"
    return f"{size / 1e6:.1f} MB" if size >= 10**5 else f"{size / 1e3:.1f} kB"


@contextmanager
def showing_bytes(total: int) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal; in a file or pipe, a line for each tenth. Any thread may advance it."""
    if not sys.stderr.isatty():
        yield _Lines(total).advance
        return
    from rich import console, progress

    columns = (
        progress.DownloadColumn(),
        progress.TransferSpeedColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(
        "fetch     ",
        progress.BarColumn(),
        *columns,
        console=console.Console(stderr=True),
        refresh_per_second=2,
    ) as bar:
        task = bar.add_task("fetch", total=total or None)
        yield lambda size: bar.advance(task, size)


class _Lines:
    def __init__(self, total: int) -> None:
        self._total, self._done, self._shown = max(total, 1), 0, 0
        self._lock = threading.Lock()

    def advance(self, size: int) -> None:
        with self._lock:
            self._done += size
            if (part := min(self._done * _LINES // self._total, _LINES)) > self._shown:
                self._shown = part
                print(
                    f"[{size_text(self._done)} of {size_text(self._total)} fetched]",
                    file=sys.stderr,
                )
