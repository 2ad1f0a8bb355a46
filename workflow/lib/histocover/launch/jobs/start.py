"""How a rule starts its script. The script's path and arguments come on standard input.

A command line could not hold the files of a large region. If the run has a fork server, a copy of
that runs the script. Otherwise this process does, in whichever environment it finds itself.
Every job waits for this, so it imports as little as it can, and `site` only if it must.
"""

import os
import sys

SOCKET_VARIABLE = "HISTOCOVER_FORK_SERVER"


def run_script() -> None:
    import runpy

    with open(0, "rb") as words:
        sys.argv = list(map(os.fsdecode, words.read().split(b"\0")[:-1]))
    runpy.run_path(sys.argv[0], run_name="__main__")


def _hand_over(address: str) -> int | None:
    """The script's exit status, or None if the server did not take the job."""
    import _socket as socket

    link, streams = (
        socket.socket(socket.AF_UNIX),
        b"".join(n.to_bytes(4, sys.byteorder) for n in range(3)),
    )
    try:
        link.connect(address)
        link.sendmsg([os.getcwdb()], [(socket.SOL_SOCKET, socket.SCM_RIGHTS, streams)])  # noqa: PTH109
        if not link.recv(1):
            return None
    except OSError:
        return None
    return (link.recv(1) or b"\x01")[0]


def _import_own_package() -> None:
    """A conda environment holds our dependencies, but not histocover itself."""
    import importlib.util
    import site

    if sys.flags.no_site:
        site.main()
    init = os.path.normpath(f"{__file__}/../../../__init__.py")
    spec = importlib.util.spec_from_file_location("histocover", init)
    assert spec and spec.loader
    sys.modules["histocover"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["histocover"])


if __name__ == "__main__":
    try:
        address = os.environ.get(SOCKET_VARIABLE)
        if address and (status := _hand_over(address)) is not None:
            sys.exit(status)
        _import_own_package()
        run_script()
    except KeyboardInterrupt:
        sys.exit(130)
