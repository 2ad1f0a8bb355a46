"""Files that appear whole or not at all, and typed values in them."""

import hashlib
import json
import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import is_dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

PARTIAL_PREFIX = ".partial-"

T = TypeVar("T")
_ADAPTERS: dict[Any, Any] = {}


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary name beside `path`, which replaces `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{PARTIAL_PREFIX}{secrets.token_hex(4)}-{path.name}")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        if error.errno is not None and str(error.filename) in ("None", str(partial)):
            error.filename = str(path)
        raise
    finally:
        if partial.exists():
            partial.unlink()


def digest(*values: Any) -> str:
    """A short fingerprint of JSON values, whatever the order of their keys."""
    text = json.dumps(values, sort_keys=True, separators=(",", ":"), allow_nan=False)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def sha256(path: Path) -> str:
    """The SHA-256 of a file's content, as 64 hexadecimal digits."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Watched(NamedTuple):
    """An input as the planner saw it."""

    path: Path
    size: int
    modified: int
    sha256: str

    def is_unchanged(self) -> bool:
        """A file that is gone has changed."""
        try:
            stat = Path(self.path).stat()
        except FileNotFoundError:
            return False
        is_untouched = (stat.st_size, stat.st_mtime_ns) == (self.size, self.modified)
        return is_untouched or sha256(Path(self.path)) == self.sha256


def read_json(path: Path) -> Any:
    """A file's content as plain JSON values; `load` gives a checked type."""
    return json.loads(path.read_bytes())


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 atomically, making the folder if need be."""
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8")


def adapter(kind: Any) -> Any:
    """What converts between a type and JSON values. It is slow to build, so it is kept."""
    from pydantic import TypeAdapter

    if kind not in _ADAPTERS:
        _ADAPTERS[kind] = TypeAdapter(kind)
    return _ADAPTERS[kind]


def stored_as(**keys: str) -> Callable[[type[T]], type[T]]:
    """For a dataclass: the JSON key of each field that released files know by another name."""

    def decorate(kind: type[T]) -> type[T]:
        config = {"alias_generator": lambda name: keys.get(name, name)}
        setattr(kind, "__pydantic_config__", config)  # noqa: B010
        return kind

    return decorate


def plain(value: Any, mode: str = "json") -> Any:
    """A dataclass or section as JSON values; in the mode "python", its paths stay paths."""
    # Inside a bare container pydantic would not know of `stored_as`.
    if type(value) in (tuple, list) and any(map(is_dataclass, value)):
        return [plain(part, mode) for part in value]
    if type(value) is dict and any(map(is_dataclass, value.values())):
        return {key: plain(part, mode) for key, part in value.items()}
    return adapter(type(value)).dump_python(value, mode=mode, by_alias=True)


def typed(kind: type[T], stored: Any) -> T:
    """The reverse of `plain`."""
    return adapter(kind).validate_python(stored)


def load(kind: type[T], path: Path) -> T:
    """The value of type `kind` that `save` wrote. Raises pydantic's error if it does not fit."""
    return typed(kind, read_json(path))


def save(path: Path, value: Any) -> None:
    """Write a dataclass or section as one line of JSON, atomically. NaN is refused."""
    write_text(path, json.dumps(plain(value), allow_nan=False) + "\n")


def save_arrays(path: Path, compress: bool = True, **arrays: Any) -> None:
    """Write named arrays to an .npz file, atomically."""
    import numpy as np

    with atomic(path) as partial, partial.open("wb") as file:
        (np.savez_compressed if compress else np.savez)(file, **arrays)


def in_groups(paths: Sequence[Path], sizes: Sequence[int]) -> list[list[Path]]:
    """Split a flat list that has equally many files for each member of each group.

    `sizes` has each group's number of members. Six paths and sizes [1, 2] give lists of 2 and 4.
    """
    per_member = len(paths) // max(sum(sizes), 1)
    remaining = iter(paths)
    return [list(islice(remaining, per_member * size)) for size in sizes]


def load_arrays(path: Path, *names: str) -> list[Any]:
    """These arrays of an .npz file, in the order of `names`."""
    import numpy as np

    with np.load(path) as arrays:
        return [arrays[name] for name in names]


def sum_arrays(paths: Iterable[Path], *names: str, dtype: type = int) -> list[Any]:
    """These arrays, summed over the files. With `object` for a type, they cannot overflow."""
    totals: list[Any] = [0] * len(names)
    for path in paths:
        arrays = load_arrays(path, *names)
        totals = [total + array.astype(dtype) for total, array in zip(totals, arrays, strict=True)]
    return totals


def readable_json(value: Any, indent: str = "") -> str:
    """JSON with a line for each key, in which lists of plain values stay on one line."""
    deeper = indent + " "
    if isinstance(value, dict) and value:
        brackets = "{}"
        parts = [f"{readable_json(str(k))}: {readable_json(v, deeper)}" for k, v in value.items()]
    elif isinstance(value, list) and value and isinstance(value[0], dict | list):
        brackets = "[]"
        parts = [readable_json(element, deeper) for element in value]
    else:
        return json.dumps(value, allow_nan=False)
    return f"{brackets[0]}\n{deeper}" + f",\n{deeper}".join(parts) + f"\n{indent}{brackets[1]}"
