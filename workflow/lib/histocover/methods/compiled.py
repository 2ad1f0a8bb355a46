"""How per-pixel loops are compiled. Only this module and `lanes` import numba or llvmlite.

numba has no public way to lock or key its cache, to load its compiler early, or to stop counting
references. The private parts used for these are why pyproject.toml gives it an upper bound.
"""

import fcntl
import hashlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numba.extending
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.caching import FunctionCache
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# Wrappers that nothing calls would only add to the time of compiling.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# What these files define is compiled into the kernels of other files.
_INTRINSIC_FILES = (Path(__file__), Path(__file__).with_name("lanes.py"))

# The type checker would take the typing context for an argument of each call.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = numba.extending.intrinsic


class _SharedCache(FunctionCache):
    """numba gives each compiled variant the next free file, and lists it before writing it.

    Without a lock, jobs that start together could load code for other bands or another processor.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # numba discards a cache whose stamp has changed, but stamps only the kernel's own file.
        intrinsics = hashlib.sha256(b"".join(file.read_bytes() for file in _INTRINSIC_FILES))
        self._cache_file._source_stamp = (self._cache_file._source_stamp, intrinsics.hexdigest())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first load its whole compiler, but compiled code needs only the runtime.
        rtsys.initialize(target_context)
        with self._locked(), suppress(OSError):
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with self._locked(), suppress(OSError):  # A full cache folder only costs time.
            super().save_overload(sig, data)

    def signatures(self) -> list[Any]:
        """Those that are cached for this processor."""
        codegen = cpu_target.target_context.codegen()
        with self._locked(), suppress(OSError):
            keys = self._cache_file._load_index()
            return [key[0] for key in keys if key == self._index_key(key[0], codegen)]
        return []

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with ExitStack() as stack:
            with suppress(OSError):  # Some cluster file systems have no locks.
                lock = stack.enter_context(Path(self.cache_path, "kernels.lock").open("ab"))
                fcntl.lockf(lock, fcntl.LOCK_EX)
            yield


def kernel(function: Function) -> Function:
    """Compile a loop. It releases the GIL, so a job's threads each run it on their own block.

    Its cache is renewed when its own file, this one or lanes.py changes. So call no kernel of
    another file, and delete `__pycache__` after changing a constant that a kernel imports.
    """
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # No cache folder can be written.
        compiled._cache = _SharedCache(function)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a step that a kernel of the same file calls very often. It must allocate nothing.

    Without numba's runtime, no references to its arrays are counted at each call.
    """
    compile_with: dict[str, Any] = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**compile_with, **_OPTIONS)(function))


def preload(*modules: ModuleType) -> None:
    """Load what is cached of these modules' kernels, so that forked processes need not."""
    import numba.np.arrayobj  # noqa: F401  Loading most kernels takes it.

    for module in modules:
        for function in _kernels(module):
            for signature in function._cache.signatures():
                function.compile(signature)


def load_compiler() -> None:
    """Import numba's compiler now, so that forked processes need not."""
    cpu_target.target_context.refresh()


def is_uncompiled(module: ModuleType) -> bool:
    """Whether a module's kernels have a cache, and some are not in it."""
    return not all(function._cache.signatures() for function in _kernels(module))


def _kernels(module: ModuleType) -> list[Any]:
    return [
        member
        for member in vars(module).values()
        if isinstance(getattr(member, "_cache", None), _SharedCache)
    ]


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """In a kernel: start loading array[index] into the cache. The index may be out of range."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, word(0), word(3), word(1)])

    return numba.void(array, numba.intp), generate


@intrinsic
def cleared(typing_context: Any, array: Any) -> Any:
    """In a kernel: this contiguous array, set to 0. numba's np.zeros is slow to compile."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        contents = context.make_array(array)(context, builder, operands[0])
        cgutils.memset(builder, contents.data, builder.mul(contents.nitems, contents.itemsize), 0)
        if context.enable_nrt:
            context.nrt.incref(builder, array, operands[0])
        return operands[0]

    return array(array), generate


@intrinsic
def add_products(
    typing_context: Any, sums: Any, row: Any, vectors: Any, pixel: Any, size: Any
) -> Any:
    """In a kernel: sums[row] += the upper triangle of v vᵀ, where v = vectors[pixel], in int32.

    numba makes no vector instructions of a triangular loop, so they are spelled out. The length
    of the tuple `size` is the number of features, and is known when this is compiled.
    """
    sides = [side.tolist() for side in np.triu_indices(len(size) + 1)]
    triangle = ir.VectorType(ir.IntType(32), len(sides[0]))

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        def address(place: int, kind: ir.VectorType) -> Any:
            data = context.make_array(signature.args[place])(context, builder, operands[place]).data
            offset = builder.mul(operands[place + 1], operands[place + 1].type(kind.count))
            return builder.bitcast(builder.gep(data, [offset]), kind.as_pointer())

        v = builder.load(address(2, ir.VectorType(ir.IntType(32), len(size) + 1)), align=4)
        products = builder.mul(*(builder.shuffle_vector(v, v, triangle(side)) for side in sides))
        target = address(0, triangle)
        builder.store(builder.add(builder.load(target, align=4), products), target, align=4)

    return numba.void(sums, numba.intp, vectors, numba.intp, size), generate
