"""How per-pixel loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a loop. It releases the GIL, so a job's threads each run it on their own block.

    numba renews its cache only when the kernel's own file changes: call no kernel of another file.
    """
    compile_with = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **compile_with)(function))
    except RuntimeError:  # No cache folder can be written.
        return cast(Function, numba.njit(**compile_with)(function))
