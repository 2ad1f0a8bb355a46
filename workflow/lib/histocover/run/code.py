"""Where the workflow's files are, and a hash of the code that each stage uses."""

import functools
import hashlib
import re
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
ROOT = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parents[2]
"""The checkout, or its copy in an installed package."""

_IMPORT = re.compile(rb"^\s*from histocover\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_PAGE_PARTS = (".html", ".css", ".js")


def script(rule: str) -> Path:
    return ROOT / "scripts" / f"{rule}.py"


def code_hash(rule: str) -> str:
    """Snakemake does not notice an edit to an imported module, but it does notice this."""
    files, pending = set(), [script(rule)]
    while pending:
        if (file := pending.pop()) not in files:
            files.add(file)
            pending += _read(file)[1]
    if rule == "report":
        files |= {path for path in (_PACKAGE / "report").rglob("*") if path.suffix in _PAGE_PARTS}
    return hashlib.sha256(b"".join(sorted(_read(file)[0] for file in files))).hexdigest()[:16]


@functools.cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """The file's hash, and the modules of the lib that it imports."""
    text, modules = file.read_bytes(), []
    for package, names in _IMPORT.findall(text):
        stem = _PACKAGE.joinpath(*package.decode().split("."))
        members = [stem / name for name in re.findall(r"\w+", names.decode())]
        modules += [path.with_suffix(".py") for path in (members if stem.is_dir() else [stem])]
    return hashlib.sha256(text).digest(), [path for path in modules if path.exists()]
