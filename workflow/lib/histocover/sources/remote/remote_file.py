"""Bytes of one remote file. Every reply is checked against what was asked for."""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from histocover.files import digest
from histocover.sources.remote.signing import Signer
from histocover.sources.remote.web import Failure, Web

if TYPE_CHECKING:
    from requests import Response

# A Cloud Optimized GeoTIFF starts with its directories and index, which mostly fit in this.
_HEAD = 2**13
_PIECE = 2**18
_CONTENT_RANGE = re.compile(r"bytes (\d+)-(\d+)/(\d+)")
_PARTIAL_CONTENT = 206


@dataclass(frozen=True)
class Link:
    """A remote file's address, how it is signed, and what to say if it cannot be fetched."""

    address: str
    """Without any token."""
    subject: str = field(compare=False)
    """What a message calls its owner, such as `scenes[1]: scene S2A_...`."""
    remedy: str = field(compare=False)
    """What to do if the file is gone."""
    signer: Signer = field(compare=False)
    is_typed: bool = field(default=False, compare=False)
    """Whether the user gave the address. One from a catalogue must lead to an image."""
    region: str | None = field(default=None, compare=False)
    """That of a bucket on S3."""


class Changed(Failure):
    def __init__(self) -> None:
        super().__init__("it has changed on the server since a part of it was fetched")


class RemoteFile:
    def __init__(self, link: Link, web: Web, version: str = "") -> None:
        self._link, self._web = link, web
        self.version = version
        """Changes with the file's content. Parts of two versions must never be mixed."""
        self.size = 0
        self.has_ranges = True

    def head(self) -> bytes:
        """The first bytes. From then on the size, version and `has_ranges` are known."""

        def attempt() -> bytes:
            with self._reply(0, _HEAD) as reply:
                self.has_ranges = reply.status_code == _PARTIAL_CONTENT
                return self._body(reply, min(_HEAD, self.size) if self.has_ranges else 1)

        return self._web.retried(attempt)

    def read(self, start: int, stop: int) -> bytes:
        """The bytes from `start` up to, but not including, `stop`."""

        def attempt() -> bytes:
            with self._reply(start, stop) as reply:
                if reply.status_code != _PARTIAL_CONTENT:
                    raise Failure("the server sends all of it in place of a part", may_pass=True)
                return self._body(reply, stop - start)[: stop - start]

        return self._web.retried(attempt)

    def download(self, partial: Path, advance: Callable[[int], None]) -> None:
        """Fetch all of the file, carrying on from what `partial` holds."""

        def attempt() -> None:
            with partial.open("ab") as file:
                if self.size and file.tell() == self.size:
                    return
                # Azure ignores a range without an end, in a request that names no version.
                with self._reply(file.tell(), self.size or None) as reply:
                    if reply.status_code != _PARTIAL_CONTENT:
                        advance(-file.tell())
                        file.truncate(file.seek(0))
                    for piece in reply.iter_content(_PIECE):
                        if self._web.stopped.is_set():
                            break
                        advance(file.write(piece))
                if file.tell() < self.size or self._web.stopped.is_set():
                    raise Failure("the reply was cut short", may_pass=True)

        self._web.retried(attempt)

    @contextmanager
    def _reply(self, start: int, stop: int | None) -> Iterator["Response"]:
        signed = self._link.signer.signed(self._link.address, self._link.region)
        span = f"bytes={start}-{'' if stop is None else stop - 1}"
        headers = {"Range": span, "Accept-Encoding": "identity"}
        headers |= self._link.signer.headers(self._link.address)
        try:
            with self._web.reply(signed, headers=headers) as reply:
                self._check(reply, start)
                yield reply
        except Failure as failure:
            if failure.status in (401, 403) and self._link.signer.renews(signed):
                failure.may_pass = True
            raise

    def _check(self, reply: "Response", start: int) -> None:
        headers = reply.headers
        size = headers.get("Content-Length", "")
        if reply.status_code == _PARTIAL_CONTENT:
            span = _CONTENT_RANGE.fullmatch(headers.get("Content-Range", ""))
            if not span or int(span[1]) != start:
                raise Failure("the server sends another part than was asked for", may_pass=True)
            size = span[3]
        version = digest(size, headers.get("ETag") or headers.get("Last-Modified"))
        if self.version not in ("", version):
            raise Changed
        self.version = version
        self.size = int(size) if size.isdecimal() else 0

    @staticmethod
    def _body(reply: "Response", least: int) -> bytes:
        pieces = []
        length = 0
        for piece in reply.iter_content(min(max(least, _HEAD), _PIECE)):
            pieces.append(piece)
            # A reply of the right length is read to its end, which frees the connection for reuse.
            if (length := length + len(piece)) > least:
                break
        if length < least:
            raise Failure("the reply was cut short", may_pass=True)
        return b"".join(pieces)


class Seekable(io.RawIOBase):
    """A remote file as tifffile reads it: a little here and there."""

    def __init__(self, file: RemoteFile, head: bytes) -> None:
        self._file = file
        self._parts = {0: head}
        self._position = 0
        self.failure: Failure | None = None
        """tifffile passes over a tag or a page that it cannot read, so the caller must check."""

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._file.size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        start, stop = self._position, min(self._position + len(view), self._file.size)
        if start >= stop:
            return 0
        holders = (at for at, part in self._parts.items() if at <= start and stop <= at + len(part))
        if (at := next(holders, None)) is None:
            at = start
            try:
                self._parts[at] = self._file.read(at, min(max(stop, at + _HEAD), self._file.size))
            except Failure as failure:
                self.failure = failure
                raise
        view[: stop - start] = self._parts[at][start - at : stop - at]
        self._position = stop
        return stop - start
