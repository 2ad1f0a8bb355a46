"""Keeping a second run out of an output, also where the file system has no locks."""

import atexit
import errno
import fcntl
import os
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path

from histocover.errors import HistocoverError

LOCK = ".lock"
_MARK = ".running"
# In seconds: how often a run renews its mark, and after how long one is taken to be dead.
_RENEWAL, _SILENCE = 20, 180

_marks: list[Path] = []


def lock(output: Path, key: str = "output") -> None:
    """Keep other runs out until this process ends, however it does."""
    busy = f"Another run is writing to {output}. Wait for it, or choose another {key}."
    file = os.open(output / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise HistocoverError(busy) from None
        if not _leave_mark(output / _MARK):
            raise HistocoverError(f"{busy} If there is none, delete {output / _MARK}.") from None


@atexit.register
def unlock() -> None:
    """A mark, unlike a lock, does not go with the process."""
    while _marks:
        _marks.pop().unlink(missing_ok=True)


def _leave_mark(mark: Path) -> bool:
    if mark in _marks:
        return True
    with suppress(FileNotFoundError):
        if _is_abandoned(mark):
            mark.unlink()
    try:
        with mark.open("x", encoding="utf-8") as file:
            file.write(f"{os.getpid()} {socket.gethostname()}")
    except FileExistsError:
        return False
    _marks.append(mark)
    threading.Thread(target=_renew, args=[mark], daemon=True).start()
    return True


def _is_abandoned(mark: Path) -> bool:
    process, _, host = mark.read_text("utf-8", errors="replace").partition(" ")
    if host == socket.gethostname() and process.isdecimal():
        try:
            os.kill(int(process), 0)
        except ProcessLookupError:
            return True
        except PermissionError:
            pass
    return time.time() - mark.stat().st_mtime > _SILENCE


def _renew(mark: Path) -> None:
    while mark in _marks:
        with suppress(OSError):
            os.utime(mark)
        time.sleep(_RENEWAL)
