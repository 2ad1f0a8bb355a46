"""The members of .zip, .tar and .tar.gz files, which are never unpacked."""

import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path, PurePosixPath

from histocover.errors import HistocoverError
from histocover.sources.formats.item import Item

METADATA_SUFFIXES = (".txt", ".xml", ".json", ".vrt")
LARGEST_METADATA = 2**23

_SUFFIXES = (".zip", ".tar", ".tar.gz", ".tgz")
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)


def is_archive(path: Path) -> bool:
    return path.name.lower().endswith(_SUFFIXES)


def members(path: Path) -> list[Item]:
    """The visible files in an archive. A damaged one is refused."""
    try:
        return list(_zip_members(path) if path.suffix.lower() == ".zip" else _tar_members(path))
    except _DAMAGE as error:
        raise _damaged(path, error) from error


def _zip_members(path: Path) -> Iterator[Item]:
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if not member.is_dir() and (name := _inner_name(member.filename)):
                read = partial(_read_zipped, path, member.filename)
                yield Item(path / name, f"/vsizip/{path}/{name}", path, member.file_size, read)


def _read_zipped(path: Path, name: str) -> bytes:
    try:
        with zipfile.ZipFile(path) as archive, archive.open(name) as member:
            return member.read(LARGEST_METADATA)
    except _DAMAGE as error:
        raise _damaged(path, error) from error


def _tar_members(path: Path) -> Iterator[Item]:
    with tarfile.open(path) as archive:
        for member in archive:
            if not member.isfile() or not (name := _inner_name(member.name)):
                continue
            # Metadata is kept in passing, because going back means inflating from the start.
            if name.lower().endswith(METADATA_SUFFIXES):
                read = partial(bytes, _start_of(archive, member))
            else:
                read = partial(_read_tarred, path, member)
            yield Item(path / name, f"/vsitar/{path}/{name}", path, member.size, read)
        # tarfile takes a cut between two members for the end.
        if archive.fileobj and archive.fileobj.tell() < archive.offset + tarfile.BLOCKSIZE:
            raise EOFError("its end mark is missing")


def _read_tarred(path: Path, member: tarfile.TarInfo) -> bytes:
    try:
        with tarfile.open(path) as archive:
            return _start_of(archive, member)
    except _DAMAGE as error:
        raise _damaged(path, error) from error


def _start_of(archive: tarfile.TarFile, member: tarfile.TarInfo) -> bytes:
    file = archive.extractfile(member)
    return file.read(LARGEST_METADATA) if file else b""


def _inner_name(stored: str) -> str | None:
    """None for hidden files, and for names that point out of the archive."""
    name = PurePosixPath(stored.replace("\\", "/"))
    if name.is_absolute() or any(part.startswith(".") for part in name.parts):
        return None
    return str(name)


def _damaged(path: Path, error: Exception) -> HistocoverError:
    if isinstance(error, PermissionError):
        return HistocoverError(f"{path} cannot be read: permission is denied. Check its rights.")
    cause = str(error).partition("\n")[0].rstrip(":")
    return HistocoverError(f"the archive {path} is damaged or cut short ({cause}). Fetch it again.")
