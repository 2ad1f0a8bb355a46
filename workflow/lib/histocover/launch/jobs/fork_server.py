"""A process that has loaded the libraries, and copies itself to plan a run and for each local job.

Loading numba and GDAL takes longer than most stages. Here it is done once, while Snakemake loads.
"""

import contextlib
import gc
import os
import pickle
import select
import signal
import socket
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from histocover.errors import HistocoverError, describe
from histocover.launch.jobs.start import run_script
from histocover.plan.output.lock import unlock

_RUN_ALIVE = 0
"""Our input is a pipe from the run, which becomes readable only when that ends."""


@dataclass(frozen=True)
class ForkServer:
    address: str
    """Where jobs reach it."""
    _planner: socket.socket

    def start_planning(self, *arguments: Any) -> None:
        """These are the arguments of `write_plan`."""
        with contextlib.suppress(OSError):
            self._planner.sendall(pickle.dumps(arguments))

    def planned(self) -> Path | None:
        """What `write_plan` gave or raised. The planner holds the output's lock until now."""
        try:
            self._planner.shutdown(socket.SHUT_WR)
            with self._planner.makefile("rb") as reply:
                outcome = pickle.loads(reply.read())
        except (OSError, EOFError):
            raise HistocoverError("Planning failed or was stopped.") from None
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome


@contextlib.contextmanager
def fork_server() -> Iterator[ForkServer | None]:
    """The process, if one can be had. Call this before any library has started a thread."""
    with contextlib.ExitStack() as stack:
        try:
            # Only Linux can safely fork a process that has loaded these libraries.
            server = _spawn(stack) if sys.platform == "linux" else None
        except OSError:
            server = None
        yield server


def _spawn(stack: contextlib.ExitStack) -> ForkServer:
    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="histocover-"))
    address, (ours, theirs), (ended, alive) = (
        str(Path(folder, "jobs")),
        socket.socketpair(),
        os.pipe(),
    )

    def serve() -> None:
        os.close(alive)
        os.dup2(ended, _RUN_ALIVE)
        _serve(listener, theirs)

    with socket.socket(socket.AF_UNIX) as listener, theirs:
        listener.bind(address)
        listener.listen(1024)
        server = _fork(serve, ours)
    os.close(ended)

    @stack.callback
    def end() -> None:
        os.close(alive)
        with contextlib.suppress(OSError), ours:
            while ours.recv(2**16):  # Until the planner has cleaned up.
                pass
        os.kill(server, signal.SIGKILL)
        os.waitpid(server, 0)

    return ForkServer(address, ours)


def _fork(work: Callable[[], object], *unneeded: socket.socket) -> int:
    """Do the work in a copy of this process that closes some sockets, and give its id."""
    sys.stdout.flush(), sys.stderr.flush()
    if process := os.fork():
        return process
    try:
        for link in unneeded:
            link.close()
        work()
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


def _serve(listener: socket.socket, planner: socket.socket) -> None:
    gc.disable()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    import pyproj  # noqa: F401  The planner needs it, and so do several jobs.

    from histocover.launch.planning import write_plan

    with planner:
        _fork(lambda: _plan(write_plan, planner), listener)
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), 1), os.dup2(nowhere.fileno(), 2)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    from histocover.launch.jobs import preloading

    is_first_run = preloading.preload()
    gc.freeze()
    gc.enable()
    if is_first_run:
        _fork(lambda: _until_run_ends(preloading.compile_ahead), listener)
    while _RUN_ALIVE not in select.select([_RUN_ALIVE, listener.fileno()], [], [])[0]:
        with listener.accept()[0] as link:
            _fork(lambda: _supervise(link), listener)
    # If the run was killed, it could not do this itself.
    address = Path(listener.getsockname())
    address.unlink()
    address.parent.rmdir()


def _until_run_ends(work: Callable[[], Any]) -> Any:
    def watch() -> None:
        os.read(_RUN_ALIVE, 1)
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()
    return work()


def _plan(write_plan: Callable[..., Any], run: socket.socket) -> None:
    gc.enable()
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    def plan() -> Any:
        asked = run.makefile("rb")
        work = write_plan(*pickle.load(asked)) if asked.peek() else None
        asked.read()
        return work

    try:
        outcome = _until_run_ends(plan)
    except (HistocoverError, OSError) as error:
        outcome = HistocoverError(describe(error))
    except KeyboardInterrupt:
        outcome = KeyboardInterrupt()
    finally:
        unlock()
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    with contextlib.suppress(OSError):
        run.sendall(pickle.dumps(outcome))


def _supervise(link: socket.socket) -> None:
    """Run one job and report its status. It is killed if its rule or the whole run is."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    length, streams, _, _ = socket.recv_fds(link, 4, 3)
    folder, *words = os.fsdecode(link.recv(int.from_bytes(length), socket.MSG_WAITALL)).split("\0")
    job_ended, job_alive = os.pipe()
    job = _fork(lambda: _work(folder, words, streams))
    os.close(job_alive)
    try:
        link.send(b"+")
        ended = job_ended in select.select([_RUN_ALIVE, link.fileno(), job_ended], [], [])[0]
    except BaseException:
        ended = False
    if not ended:
        os.kill(job, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(job, 0)[1])
    link.send(bytes([status if status >= 0 else 128 - status]))


def _work(folder: str, words: list[str], streams: list[int]) -> None:
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
    os.chdir(folder)
    run_script(*words)
