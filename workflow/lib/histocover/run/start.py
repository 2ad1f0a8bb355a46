"""`python -m histocover.run.start SCRIPT ARGUMENTS`: how a rule starts its script.

If the run has a warm process, a copy of that runs the script. Otherwise this one does.
"""

import contextlib
import os
import runpy
import socket
import sys

SOCKET_VARIABLE = "HISTOCOVER_WARM_SOCKET"


def run_script(words: list[str]) -> None:
    sys.argv = words
    runpy.run_path(words[0], run_name="__main__")


def _hand_over(address: str, words: list[str]) -> int | None:
    """The script's exit status, or None if the warm process did not take the job."""
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as link:
        link.connect(address)
        request = b"\0".join(map(os.fsencode, [os.getcwd(), *words]))  # noqa: PTH109
        socket.send_fds(link, [request], [1, 2])
        if link.recv(1):
            return (link.recv(1) or b"\x01")[0]
    return None


if __name__ == "__main__":
    if (address := os.environ.get(SOCKET_VARIABLE)) is not None:
        with contextlib.suppress(KeyboardInterrupt):
            if (status := _hand_over(address, sys.argv[1:])) is None:
                run_script(sys.argv[1:])
            sys.exit(status)
        sys.exit(130)
    run_script(sys.argv[1:])
