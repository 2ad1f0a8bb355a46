"""Parts of messages."""

from collections.abc import Iterable

SUGGESTED = " (suggested)"
"""Follows the name of a class while that is only a guess."""


def some_of(names: Iterable[str], most: int = 3) -> str:
    """The first few names, and how many more there are."""
    listed = list(names)
    more = f" and {len(listed) - most:,} more" if listed[most:] else ""
    return ", ".join(listed[:most]) + more
