import errno
import fcntl
import os

import pytest

from histocover.errors import HistocoverError
from histocover.plan.output.lock import lock, unlock


def test_without_locks_a_living_run_still_keeps_others_out(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "lockf", unsupported)
    mark = tmp_path / ".running"
    mark.write_text("1 another-node")
    with pytest.raises(HistocoverError, match=r"Another run is writing.*delete"):
        lock(tmp_path)
    os.utime(mark, (0, 0))
    lock(tmp_path)
    assert mark.read_text().startswith(f"{os.getpid()} ")
    unlock()
    assert not mark.exists()
