"""Counts and tables as one stage hands them to the next."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.files import atomic


def save_arrays(path: Path, compress: bool = True, **arrays: Any) -> None:
    with atomic(path) as partial, partial.open("wb") as file:
        (np.savez_compressed if compress else np.savez)(file, **arrays)


def load_arrays(path: Path) -> dict[str, NDArray[Any]]:
    with np.load(path) as arrays:
        return dict(arrays)
