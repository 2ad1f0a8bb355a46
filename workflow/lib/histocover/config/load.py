"""From config files to checked settings. YAML is read as people save it, within limits."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from histocover.config.problems import validated
from histocover.config.root import Config
from histocover.config.section import TextInFile
from histocover.errors import HistocoverError, quoted, shortened
from histocover.labels.decoding import decode

LARGEST_BYTES = 4 * 2**20
DEEPEST = 12
MOST_VALUES = 500_000

# Any other spelling stays text: to YAML 1.1, 010 is 8, 2020_01 is 202001 and `no` is false.
_PLAIN = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9]\d{0,17})",
    "float": r"[-+]?(\d{1,30}\.\d*|\.\d+)([eE][-+]\d+)?|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)",
    "merge": r"<<",
}
# Text pasted from a web page has no-break spaces where YAML needs plain ones.
_PASTED_SPACES = re.compile(r"(?:^|(?<=[:,-]))[ \xa0]+", re.MULTILINE)


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    yaml_implicit_resolvers = {  # noqa: RUF012
        None: [
            (f"tag:yaml.org,2002:{kind}", re.compile(f"(?:{pattern})$"))
            for kind, pattern in _PLAIN.items()
        ]
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, value in node.value:
            if key.value == "map" and value.tag.endswith(":float"):
                value.tag = "tag:yaml.org,2002:str"  # A map named 2020.10 is not 2020.1.
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {quoted(key.value)} is repeated. Keep one of them"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def load_config(*files: Path, overrides: Any = None, folder: Path | None = None) -> Config:
    """Merge the files and then the overrides, key by key, and check the result.

    A file's paths start from its own folder, and all others from `folder` or the first file's.
    """
    merged: Any = {}
    for path in files:
        if not isinstance(content := read_yaml(path), dict):
            raise HistocoverError(
                f"{path} has no keys. A config needs at least `scenes: [PATH]`; "
                "`histocover init SCENE` writes one."
            )
        with_folder = partial(TextInFile, folder=path.parent.resolve())
        merged = _merged(merged, _map_strings(content, with_folder))
    # Snakemake leaves the numbers within a --config value as text.
    merged = _merged(merged, _map_strings(overrides or {}, _as_yaml_reads))
    folder = folder or (files[0].parent if files else Path())
    source = ", ".join(map(str, files)) or "config"
    return validated(Config, merged, folder.resolve(), f"{source}: ")


def workflow_config(
    files: Sequence[Path | str], overrides: Any, imported: Any | None, example: Path
) -> Config:
    """The config of a call of Snakemake. `imported` is what another workflow gives its module."""
    paths = list(map(Path, files))
    if imported:
        # Its paths start from the file that its scenes came from.
        files_with_scenes = [
            path for path in paths if _holds(read_yaml(path), imported.get("scenes"))
        ]
        folder = files_with_scenes[-1].parent if files_with_scenes else Path()
        return load_config(overrides=imported, folder=folder)
    if not paths and imported is not None:
        raise HistocoverError("The module has no config. Give it `config:` with its `scenes`.")
    if not paths and "scenes" not in overrides:
        paths = [example]
    return load_config(*paths, overrides=overrides)


def _holds(config: Any, scenes: Any) -> bool:
    """Snakemake reads dates and numbers in its own way, so only the paths are compared."""
    if not isinstance(config, dict):
        return False
    same = "scenes" in config and _paths(config["scenes"]) == _paths(scenes)
    return same or any(_holds(inner, scenes) for inner in config.values())


def _paths(scenes: Any) -> list[str]:
    entries = scenes if isinstance(scenes, list) else [scenes]
    return [str(entry.get("path") if isinstance(entry, dict) else entry) for entry in entries]


def _merged(earlier: Any, later: Any) -> Any:
    if not (isinstance(earlier, dict) and isinstance(later, dict)):
        return later
    return earlier | {key: _merged(earlier.get(key), value) for key, value in later.items()}


def _map_strings(value: Any, convert: Callable[[str], Any]) -> Any:
    """A copy of nested dicts and lists, in which every string value is converted."""
    if isinstance(value, dict):
        return {key: _map_strings(inner, convert) for key, inner in value.items()}
    if isinstance(value, list):
        return [_map_strings(inner, convert) for inner in value]
    return convert(value) if isinstance(value, str) else value


def _as_yaml_reads(text: str) -> Any:
    """Fractions stay text unless they read back alike: a map named 2020.10 is not 2020.1."""
    is_plain = any(re.fullmatch(_PLAIN[kind], text) for kind in ("null", "bool", "int", "float"))
    value = yaml.load(text, _Loader) if is_plain else text
    return text if isinstance(value, float) and str(value) != text else value


def yaml_text(path: Path) -> str:
    """The text of a config file in any usual encoding. Refuses what cannot be a config."""
    if (path / "config.yaml").is_file():
        raise HistocoverError(f"{path} is a folder. Give its config: {path / 'config.yaml'}")
    if not path.is_file():
        state = "is not a file" if path.exists() else "does not exist"
        raise HistocoverError(f"{path} {state}. Give a config file; `histocover init` writes one.")
    if path.stat().st_size > LARGEST_BYTES:
        raise HistocoverError(
            f"{path} is larger than {LARGEST_BYTES >> 20} MB, so it is no config. "
            "Give a YAML file; `histocover init` writes one."
        )
    try:
        text, _ = decode(path.read_bytes(), path)
    except HistocoverError:
        raise HistocoverError(
            f"{path} is not text, or its encoding cannot be told. Give a YAML file, saved as UTF-8."
        ) from None
    return _PASTED_SPACES.sub(lambda spaces: " " * len(spaces[0]), text)


def read_yaml(path: Path) -> Any:
    """A YAML file's content as plain values. A syntax error names its line and a remedy."""
    text = yaml_text(path)
    try:
        _check_size(text, path)
        return yaml.load(text, _Loader)
    except HistocoverError:
        raise
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        hint = _hint("".join(text.split("\n")[line : line + 1]), str(error.problem))
        raise HistocoverError(
            f"{path}, line {line + 1}: {shortened(error.problem)}.{hint}"
        ) from None
    except (yaml.YAMLError, ValueError) as error:
        reason = shortened(str(error).splitlines()[0])
        raise HistocoverError(f"{path} is not YAML ({reason}). Save it as plain text.") from None


def _check_size(text: str, path: Path) -> None:
    """Count the values with every alias expanded, before anything is built."""
    sizes: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    total = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = total - before
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, total))
            sizes[event.anchor] = MOST_VALUES  # An alias inside its own anchor never ends.
        total += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if len(opened) > DEEPEST or total > MOST_VALUES:
            raise HistocoverError(
                f"{path} is nested deeper than {DEEPEST} levels or holds more than "
                f"{MOST_VALUES:,} values. Simplify it; a glob can stand for many scenes."
            )


def _hint(line: str, problem: str) -> str:
    if "repeated" in problem:
        return ""
    if "\\" in line and '"' in line:
        return " Put a path with backslashes in single quotes."
    if "\t" in line:
        return " Indent with spaces, not tabs."
    return " Check the indentation and brackets, and quote text that has * : # or braces."
