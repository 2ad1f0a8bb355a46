"""HTTP requests that are tried again, and whose failures never quote an address with its token."""

import logging
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.client import responses
from typing import TYPE_CHECKING, Any, TypeVar

from histocover.errors import HistocoverError

if TYPE_CHECKING:
    from requests import Response, Session

T = TypeVar("T")

# In seconds: the pause before each further try, and how long a server may be silent.
PAUSES: tuple[float, ...] = (1, 2, 4, 8, 16)
SILENCE: float = 30
_LONGEST_PAUSE = 120
_PASSING = (408, 429, 500, 502, 503, 504)


class Failure(HistocoverError):
    """Why a request failed, as a clause. Whoever catches it adds the subject and the remedy."""

    def __init__(self, reason: str, status: int = 0, may_pass: bool = False, pause: float = 0):
        super().__init__(reason)
        self.status = status
        self.may_pass = may_pass
        self.pause = pause


class Web:
    """Makes HTTP requests for any number of threads. Nothing is opened before the first."""

    def __init__(self, connections: int) -> None:
        self.connections = connections
        self.stopped = threading.Event()
        """Once it is set, no further request is made."""
        self._session: Session | None = None
        self._lock = threading.Lock()

    def retried(self, attempt: Callable[[], T]) -> T:
        """Call `attempt` until it succeeds, fails for good, or has used up the pauses."""
        pauses = iter(PAUSES)
        while not self.stopped.is_set():
            try:
                return attempt()
            except Failure as failure:
                if not failure.may_pass or (pause := next(pauses, None)) is None:
                    raise
                self.stopped.wait(max(pause, min(failure.pause, _LONGEST_PAUSE)))
        raise Failure("the run was stopped", may_pass=True)

    @contextmanager
    def reply(self, address: str, method: str = "GET", **options: Any) -> Iterator["Response"]:
        """One try. The body is read within the block, since that can fail too."""
        from requests import RequestException

        try:
            request = self._opened().request
            with request(method, address, stream=True, timeout=SILENCE, **options) as reply:
                if (status := reply.status_code) >= 300:
                    asked = reply.headers.get("Retry-After", "")
                    reason = f"the server answers {status} {responses.get(status, '')}".strip()
                    pause = int(asked) if re.fullmatch(r"\d{1,9}", asked) else 0
                    raise Failure(reason, status, status in _PASSING, pause)
                yield reply
        except RequestException as error:
            raise _worded(error) from None

    def _opened(self) -> "Session":
        from requests import Session
        from requests.adapters import HTTPAdapter

        with self._lock:
            if self._session is None:
                for name in ("urllib3.connectionpool", "urllib3.connection"):
                    logging.getLogger(name).addFilter(_without_queries)
                self._session = Session()
                for scheme in ("http://", "https://"):
                    self._session.mount(scheme, HTTPAdapter(pool_maxsize=self.connections))
            return self._session


def _worded(error: Exception) -> Failure:
    """The library's own text quotes the address."""
    from requests import exceptions

    if isinstance(error, exceptions.SSLError) and "CERTIFICATE_VERIFY_FAILED" in str(error):
        return Failure(
            "the server's certificate is not trusted (REQUESTS_CA_BUNDLE can name your site's own)"
        )
    if isinstance(error, exceptions.Timeout) or "timed out" in str(error):
        return Failure(f"the server was silent for {SILENCE:g} s", may_pass=True)
    if isinstance(error, exceptions.ChunkedEncodingError | exceptions.ContentDecodingError):
        return Failure("the reply was cut short", may_pass=True)
    if isinstance(error, exceptions.ConnectionError):
        return Failure("the server cannot be reached", may_pass=True)
    return Failure(f"the request is refused ({type(error).__name__})")


def _without_queries(record: logging.LogRecord) -> bool:
    """urllib3 logs each address, for a program that asks for its debug messages."""
    record.msg, record.args = re.sub(r"\?\S+", "", record.getMessage()), ()
    return True
