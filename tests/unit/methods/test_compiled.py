import errno
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from numba.core.caching import IndexDataCacheFile

from histocover.methods import compiled, lanes
from histocover.methods.compiled import is_uncompiled, preload

KERNEL = "from histocover.methods.compiled import kernel\ndouble = kernel(lambda x: 2 * x)\n"
TRY_LOCK = "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'ab'), fcntl.LOCK_EX | fcntl.LOCK_NB)"


@pytest.fixture
def new_kernel(tmp_path):
    (tmp_path / "loop.py").write_text(KERNEL)
    return lambda: runpy.run_path(str(tmp_path / "loop.py"), run_name="__main__")["double"]


def test_a_kernel_is_cached_while_other_jobs_are_locked_out(new_kernel, monkeypatch):
    first, save, attempts = new_kernel(), IndexDataCacheFile.save, []

    def watched(*arguments):
        words = [sys.executable, "-c", TRY_LOCK, f"{first.stats.cache_path}/kernels.lock"]
        attempts.append(subprocess.run(words, capture_output=True, text=True))
        save(*arguments)

    monkeypatch.setattr(IndexDataCacheFile, "save", watched)
    second = new_kernel()
    assert first(2) == second(2) == 4
    assert second.stats.cache_hits
    (attempt,) = attempts
    assert "BlockingIOError" in attempt.stderr


def test_what_is_cached_can_be_told_and_loaded_ahead(new_kernel):
    first, second = (SimpleNamespace(double=new_kernel()) for _ in range(2))
    assert is_uncompiled(first)
    first.double(2)
    assert not is_uncompiled(second)
    preload(second)
    assert second.double.signatures == first.double.signatures


def test_a_kernel_runs_when_its_cache_is_full(new_kernel, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "save", full)
    assert new_kernel()(2) == 4


@pytest.mark.parametrize("module", [compiled, lanes])
def test_an_edit_to_the_intrinsics_renews_the_cache(new_kernel, module, monkeypatch):
    new_kernel()(2)
    assert not is_uncompiled(SimpleNamespace(double=new_kernel()))
    read = Path.read_bytes

    def edited(path):
        return read(path) + (b"# An edit" if path == Path(module.__file__) else b"")

    monkeypatch.setattr(Path, "read_bytes", edited)
    double = new_kernel()
    assert double(2) == 4
    assert not double.stats.cache_hits
