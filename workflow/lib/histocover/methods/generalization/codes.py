"""Between anyone's class codes and the classes 1 to 254 that generalization works on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.errors import HistocoverError
from histocover.methods.compiled import kernel
from histocover.methods.digital_numbers import CODES, UNKNOWN, Classes

MOST_CLASSES = UNKNOWN - 1


@dataclass(frozen=True)
class ClassCodes:
    """Class k has the k-th lowest code, so the lowest class of a tie has the lowest code."""

    codes: NDArray[Any]

    def including(self, stored: NDArray[Any], valid: NDArray[np.bool_], name: str) -> "ClassCodes":
        """Add the codes in a block of the map that messages call `name`."""
        if _has_table(stored.dtype):
            occurs = np.zeros(CODES**stored.itemsize, np.bool_)
            _mark(_unsigned(stored), valid, occurs)
            block_codes = np.flatnonzero(occurs).astype(stored.dtype)
        else:
            block_codes = np.unique(stored[valid])
        is_float = block_codes.dtype.kind == "f"
        if is_float and (fractions := block_codes[block_codes != np.rint(block_codes)]).size:
            raise HistocoverError(
                f"{name} holds fractional values such as {fractions[0]!s}, so it is no class map. "
                "Give a map of whole class codes; if it was resampled, use nearest neighbour."
            )
        codes = np.union1d(self.codes, block_codes)
        if codes.size > MOST_CLASSES:
            raise HistocoverError(
                f"{name} has more than {MOST_CLASSES} classes, which is the limit. "
                "Merge some classes first, or check that it is a class map and not an image."
            )
        return ClassCodes(codes)

    @property
    def by_class(self) -> dict[int, int]:
        """The code of each class."""
        return {place: int(code) for place, code in enumerate(self.codes, 1)}

    def classes(self, stored: NDArray[Any], valid: NDArray[np.bool_]) -> Classes:
        """The class of each (rows, columns) code, and 0 where it is not valid."""
        if _has_table(stored.dtype):
            classes = _look_up(_unsigned(stored), self._table)
        else:
            classes = (np.searchsorted(self.codes, stored) + 1).astype(np.uint8)
        classes *= valid
        return classes

    def stored(self, classes: Classes) -> NDArray[Any]:
        """The code of each class; nodata gives 0."""
        return _look_up(classes, np.insert(self.codes, 0, 0))

    @cached_property
    def _table(self) -> Classes:
        table = np.zeros(CODES**self.codes.itemsize, np.uint8)
        table[_unsigned(self.codes)] = np.arange(1, self.codes.size + 1)
        return table


def _has_table(dtype: np.dtype[Any]) -> bool:
    return dtype.kind in "biu" and dtype.itemsize <= 2


def _unsigned(stored: NDArray[Any]) -> NDArray[Any]:
    return np.ascontiguousarray(stored).view(f"u{stored.itemsize}")


@kernel
def _mark(stored: NDArray[Any], valid: NDArray[np.bool_], occurs: NDArray[np.bool_]) -> None:
    for row in range(stored.shape[0]):
        line, usable = stored[row], valid[row]
        for column in range(line.size):
            if usable[column]:
                occurs[line[column]] = True


@kernel
def _look_up(keys: NDArray[Any], table: NDArray[Any]) -> NDArray[Any]:
    values = np.empty(keys.shape, table.dtype)
    for row in range(keys.shape[0]):
        line, out = keys[row], values[row]
        for column in range(line.size):
            out[column] = table[line[column]]
    return values
