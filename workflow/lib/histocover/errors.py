"""The one error that users are meant to see."""

import errno


class HistocoverError(ValueError):
    """A mistake in the input. The message names the file or key, and the remedy."""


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
