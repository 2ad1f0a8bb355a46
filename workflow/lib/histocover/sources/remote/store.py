"""The folder of fetched files. What is in it is never fetched again."""

import re
import struct
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, TypeVar, cast
from urllib.parse import unquote, urlsplit

import shapely

from histocover.errors import HistocoverError, shortened
from histocover.files import PARTIAL_PREFIX, digest
from histocover.raster.blocks import in_parallel
from histocover.sources.formats.listing import FETCHED_MARK
from histocover.sources.remote.remote_file import Changed, Link, RemoteFile, Seekable
from histocover.sources.remote.sparse_tiff import MAGIC, Block, Skeleton, SparseTiff
from histocover.sources.remote.web import Failure, Web

T = TypeVar("T")
Advance = Callable[[int], None]
"""Is told of bytes as they arrive, from any thread."""

_WEB_PAGE = re.compile(rb"\s*<(!doctype )?html", re.IGNORECASE)
_JPEG_2000 = b"\0\0\0\x0cjP  "
# Blocks are fetched together if so few bytes part them, up to the longest range.
_GAP = 64
_LONGEST_RANGE = 2**22
_MOST_NAMED = 5


@dataclass(frozen=True)
class Want:
    """A part of an image."""

    link: Link
    area: shapely.Geometry | None
    """In the file's pixels; None for all of it."""
    bands: Collection[int] = ()


@dataclass(frozen=True)
class Transfer:
    """What is still to be fetched of one file."""

    link: Link
    size: int
    run: Callable[[Advance, int], None]
    """Takes the number of connections that it may use."""


class Store:
    """The local copies of remote files. `start` and `lacking` plan transfers; `fetch` runs them."""

    def __init__(self, folder: Path, web: Web, claim: Callable[[], None]) -> None:
        """`claim` keeps other runs from writing to the folder."""
        self._folder = folder
        self._web = web
        self._claim = claim

    def path(self, address: str) -> Path:
        """The file and its folder keep their names, which may tell the band and the date."""
        parts = PurePosixPath("/files/image", unquote(urlsplit(address).path).lstrip("/")).parts
        names = [re.sub(r"[^\w.+ ()=-]|^\.", "_", part, flags=re.A)[-150:] for part in parts[-2:]]
        return self._folder.joinpath(digest(address), *names)

    def start(self, links: Iterable[Link]) -> list[Transfer]:
        """Give each GeoTIFF an empty copy. Other files have to come whole, and are returned."""
        new = [link for link in dict.fromkeys(links) if not self.path(link.address).exists()]
        return [transfer for transfer in self._run_all(self._start, new, new) if transfer]

    def lacking(self, wants: Iterable[Want]) -> list[Transfer]:
        """A transfer for each file whose copy lacks some of the wanted blocks."""
        by_link: dict[Link, list[Want]] = {}
        for want in wants:
            by_link.setdefault(want.link, []).append(want)
        transfers = (self._lacking(link, of_link) for link, of_link in by_link.items())
        return [transfer for transfer in transfers if transfer.size]

    def fetch(self, transfers: Sequence[Transfer], advance: Advance) -> None:
        """Run the transfers side by side, and tell `advance` of the bytes as they arrive."""
        connections = max(self._web.connections // max(len(transfers), 1), 1)
        self._run_all(
            lambda transfer: transfer.run(advance, connections),
            transfers,
            [transfer.link for transfer in transfers],
        )

    def _start(self, link: Link) -> Transfer | None:
        if (path := self.path(link.address)).exists():
            return None  # Another run made it before this one had the folder.
        remote = RemoteFile(link, self._web)
        head = remote.head()
        if _WEB_PAGE.match(head):
            raise Failure("the server gives a web page in its place, perhaps to ask for a login")
        if not (head.startswith((*MAGIC, _JPEG_2000)) or link.is_typed):
            raise Failure("it is neither a GeoTIFF nor a JPEG 2000 image")
        if head.startswith(MAGIC) and remote.has_ranges:
            file = Seekable(remote, head)
            try:
                skeleton = _skeleton(cast(IO[bytes], file), remote.version)
            finally:
                if file.failure:
                    raise file.failure
            # All of an alpha band is looked at, to tell whether it is one.
            if not (skeleton.has_alpha and link.is_typed):
                skeleton.write(path)
                return None
        partial = path.with_name(f"{PARTIAL_PREFIX}{remote.version}")
        bytes_held = partial.stat().st_size if partial.exists() else 0

        def download(advance: Advance, connections: int) -> None:
            path.parent.mkdir(parents=True, exist_ok=True)
            remote.download(partial, advance)
            if head.startswith(MAGIC):
                with partial.open("rb") as file:
                    _skeleton(file, "")
            partial.replace(path)

        return Transfer(link, remote.size - bytes_held, download)

    def _lacking(self, link: Link, wants: list[Want]) -> Transfer:
        path = self.path(link.address)

        def missing() -> tuple[SparseTiff, list[list[Block]]]:
            try:
                copy = SparseTiff(path)
                blocks = {block for want in wants for block in copy.missing(want.area, want.bands)}
            except (ValueError, KeyError, IndexError, struct.error):
                raise HistocoverError(
                    f"{link.subject}: {path} is damaged. Delete it, and it is fetched again."
                ) from None
            return copy, list(_ranges(sorted(blocks)))

        def fill(advance: Advance, connections: int) -> None:
            # The index is read again: it is large, and another run may have added to it.
            copy, ranges = missing()
            remote = RemoteFile(link, self._web, copy.version)
            fetched = in_parallel(lambda blocks: remote.read(*_span(blocks)), ranges, connections)
            try:
                for blocks, content in zip(ranges, fetched, strict=True):
                    copy.add(blocks, content)
                    advance(len(content))
            except Changed:
                path.unlink()
                raise

        return Transfer(link, sum(stop - start for start, stop in map(_span, missing()[1])), fill)

    def _run_all(
        self, work: Callable[..., T], tasks: Sequence[object], links: list[Link]
    ) -> list[T]:
        """A dead link spares the other files, but a server that stays down ends the work."""
        if not tasks:
            return []
        self._prepare()
        problems: dict[str, str] = {}

        def guarded(task: object, link: Link) -> T | None:
            try:
                return work(task)
            except Failure as failure:
                if not self._web.stopped.is_set():
                    # One line will do for all the bands of a scene.
                    problems.setdefault(link.subject, _problem(link, failure))
                if failure.may_pass:
                    self._web.stopped.set()
                return None

        pool = ThreadPoolExecutor(self._web.connections)
        try:
            done = list(pool.map(guarded, tasks, links))
        except BaseException as error:
            self._web.stopped.set()
            pool.shutdown(wait=not isinstance(error, KeyboardInterrupt), cancel_futures=True)
            raise
        pool.shutdown()
        if problems:
            lines = sorted(problems.values())
            if len(lines) > _MOST_NAMED:
                lines[_MOST_NAMED:] = [f"So it is with {len(lines) - _MOST_NAMED} more."]
            raise HistocoverError("\n".join(lines))
        return cast(list[T], done)

    def _prepare(self) -> None:
        if self._folder.is_file():
            raise HistocoverError(f"fetch.folder: {self._folder} is a file. Give a folder.")
        if not (self._folder / FETCHED_MARK).exists():
            if any(self._folder.glob("*")):
                raise HistocoverError(
                    f"fetch.folder: {self._folder} holds files that no run fetched. Move them, or "
                    "choose another folder."
                )
            self._folder.mkdir(parents=True, exist_ok=True)
            (self._folder / FETCHED_MARK).touch()
            (self._folder / ".gitignore").write_text("*\n")
        self._claim()


def _skeleton(file: IO[bytes], version: str) -> Skeleton:
    try:
        return Skeleton.read(file, version)
    except (ValueError, LookupError, TypeError, ArithmeticError, struct.error) as error:
        raise Failure(f"it is no usable GeoTIFF ({shortened(error)})") from None


def _ranges(blocks: list[Block]) -> Iterator[list[Block]]:
    together: list[Block] = []
    for block in blocks:
        if together:
            last = together[-1]
            is_next = 0 <= block.start - last.start - last.size <= _GAP
            if not is_next or block.start + block.size - together[0].start > _LONGEST_RANGE:
                yield together
                together = []
        together.append(block)
    if together:
        yield together


def _span(blocks: list[Block]) -> tuple[int, int]:
    return blocks[0].start, blocks[-1].start + blocks[-1].size


def _problem(link: Link, failure: Failure) -> str:
    remedy = link.remedy
    if isinstance(failure, Changed):
        remedy = "Run the same command again to fetch it anew"
    elif failure.may_pass:
        remedy = "All that was fetched is kept: check the network, or run the same command later"
    return f"{link.subject}: {link.address} cannot be fetched: {failure}. {remedy}."
