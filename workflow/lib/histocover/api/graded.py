"""A caller's array as grades."""

from typing import Any

from numpy.typing import NDArray

from histocover.methods.grades import Encoding, Grades, Survey, native_encoding


def graded(stored: NDArray[Any], valid: NDArray[Any]) -> tuple[Grades, Encoding]:
    encoding = native_encoding(stored.dtype) or Survey.of(stored[valid].astype(float)).encoding()
    return encoding.grades(stored, valid), encoding
