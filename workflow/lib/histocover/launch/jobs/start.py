"""How a rule starts its script: `python start.py NAME OPTIONS` runs scripts/NAME.py.

If the run has a fork server, a copy of that runs the script. Otherwise this process does, in
whichever environment it finds itself. Every job waits for this, so it imports as little as it can,
and `site` only if it must.
"""

import os
import sys

SOCKET_VARIABLE = "HISTOCOVER_FORK_SERVER"


def run_script(name: str, *options: str) -> None:
    """Run scripts/NAME.py in this process, as if it had been started with these options."""
    import runpy

    from histocover.plan.code import script

    sys.argv = [str(script(name)), *options]
    runpy.run_path(sys.argv[0], run_name="__main__")


def _hand_over(address: str) -> int | None:
    """The script's exit status, or None if the server did not take the job."""
    import _socket as socket

    link = socket.socket(socket.AF_UNIX)
    streams = b"".join(stream.to_bytes(4, sys.byteorder) for stream in range(3))
    request = os.fsencode("\0".join([os.getcwd(), *sys.argv[1:]]))  # noqa: PTH109
    try:
        link.connect(address)
        link.sendmsg([len(request).to_bytes(4)], [(socket.SOL_SOCKET, socket.SCM_RIGHTS, streams)])
        link.sendall(request)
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
        # One BLAS thread leaves the rest to the job. A downloaded grid would move pixels.
        os.environ.update(OPENBLAS_NUM_THREADS="1", PROJ_NETWORK="OFF")
        _import_own_package()
        run_script(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
