"""Where the workflow's files are, and a hash of the code that each stage uses."""

import ast
import functools
import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
ROOT = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parents[2]
"""The checkout, or its copy in an installed package."""

EXAMPLE = ROOT / "config" / "config.yaml"

_PAGE_PARTS = (".html", ".css", ".js")
_DEFINITION = re.compile(rb"^(def |class |@)", re.MULTILINE)


def script(stage: str) -> Path:
    """The path of a stage's script."""
    return ROOT / "scripts" / f"{stage}.py"


def stages() -> list[str]:
    """The names of all scripts."""
    return sorted(path.stem for path in ROOT.glob("scripts/[!.]*.py"))


def rules_hash() -> str:
    """A hash of the Snakefile and its rules."""
    files = [ROOT / "workflow" / "Snakefile", *sorted(ROOT.glob("workflow/rules/*.smk"))]
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()[:16]


def code_hash(stage: str) -> str:
    """Snakemake does not notice an edit to an imported module, but it does notice this."""
    files, pending = set(), [script(stage)]
    while pending:
        if (file := pending.pop()) not in files:
            files.add(file)
            pending += _read(file)[1]
    if stage == "report":
        files |= {path for path in (_PACKAGE / "report").rglob("*") if path.suffix in _PAGE_PARTS}
    return hashlib.sha256(b"".join(sorted(_read(file)[0] for file in files))).hexdigest()[:16]


@functools.cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """The file's hash, and the modules of the lib that it imports."""
    text = file.read_bytes()
    modules = _imported(_head(text), file) if file.suffix == ".py" else ()
    return hashlib.sha256(text).digest(), [path for module in modules for path in _files_of(module)]


def _head(text: bytes) -> ast.Module:
    """The code as far as it has imports. Parsing all of the lib would take half a second."""
    if rest := _DEFINITION.search(text, max(text.rfind(b"import"), 0)):
        with suppress(SyntaxError):
            return ast.parse(text[: rest.start()])
    return ast.parse(text)


@functools.cache
def _files_of(module: Path) -> list[Path]:
    """Those that importing a module of the lib runs: its own, and its packages'."""
    if module.parts[: len(_PACKAGE.parts)] != _PACKAGE.parts:
        return []
    candidates = (module.with_suffix(".py"), module / "__init__.py")
    return [*filter(Path.is_file, candidates), *_files_of(module.parent)]


def _imported(node: ast.AST, file: Path) -> Iterator[Path]:
    """Whatever may be a module, without a suffix. Imports for the type checker alone never run."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        level, within = getattr(node, "level", 0), getattr(node, "module", None) or ""
        start = file.parents[level - 1] if level else _PACKAGE.parent
        yield from (start.joinpath(*f"{within}.{alias.name}".split(".")) for alias in node.names)
        yield start.joinpath(*within.split("."))
    elif isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING"):
        yield from _imported(ast.Module(node.orelse, []), file)
    else:
        for child in ast.iter_child_nodes(node):
            yield from () if isinstance(child, ast.expr) else _imported(child, file)
