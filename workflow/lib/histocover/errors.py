"""The one error that users are meant to see, and parts of messages."""

import errno
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class HistocoverError(ValueError):
    """A mistake in the input. The message names the file or key, and the remedy."""


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Start the message of any error with the key or scene that it is about."""
    try:
        yield
    except HistocoverError as error:
        error.args = (f"{subject}: {error}",)
        raise


_REMEDIES = {
    errno.ENOSPC: "the disk is full. Free some space or choose another output, then run again",
    errno.EDQUOT: "the disk quota is used up. Free some space, then run again",
    errno.EFBIG: "the file is larger than this disk or your limits allow. Choose another output",
    errno.EROFS: "the disk is read-only. Choose another output",
    errno.EACCES: "permission is denied; it may be read-only. Check its rights or choose another",
    errno.EPERM: "permission is denied; it may be read-only. Check its rights or choose another",
}


def describe(error: HistocoverError | OSError) -> str:
    """Word an error for the terminal."""
    if not isinstance(error, OSError) or error.errno is None:
        return str(error)
    cause = _REMEDIES.get(error.errno, error.strerror)
    return f"{error.filename or 'Cannot write the output'}: {cause}."


SUGGESTED = " (suggested)"
"""Follows the name of a class while that is only a guess."""


def shortened(text: object, most: int = 120) -> str:
    """Text from an input, which may be of any length, as a message gives it."""
    whole = str(text)
    return whole if len(whole) <= most else f"{whole[: most - 3]}..."


def quoted(typed: object, most: int = 60) -> str:
    """A value from an input. Text gets quotes, and what cannot be printed is spelt out."""
    return repr(shortened(typed, most)) if isinstance(typed, str) else shortened(repr(typed), most)


def some_of(names: Iterable[str], most: int = 3) -> str:
    """The first few names, and how many more there are."""
    all_names = list(names)
    more = f" and {len(all_names) - most:,} more" if len(all_names) > most else ""
    return ", ".join(map(shortened, all_names[:most])) + more
