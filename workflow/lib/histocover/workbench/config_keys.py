"""Setting keys in the user's config, with its comments and its other settings kept."""

import io
import re
import shutil
from collections.abc import Mapping
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from histocover.config.load import read_yaml, yaml_text
from histocover.errors import HistocoverError
from histocover.files import atomic
from histocover.workbench.project import Project

Entry = dict[str, str]
"""`path`, and any other keys that the file needs."""

# They say how to read a file, and so go with the file that they were written for.
_OF_THE_FILE = ("field", "layer", "crs", "map")


def set_keys(project: Project, entries: Mapping[str, Entry | None]) -> None:
    """None takes the workbench's file out of that key."""
    path = project.path.resolve()
    text, before = yaml_text(path), read_yaml(path)
    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 2**20
    # Lists keep the indentation that the first of them has.
    first_list = re.search(r"(?m)^\w.*\n(?:\s*#.*\n|\s*\n)*( *)- ", text)
    dash = len(first_list[1]) if first_list else 2
    yaml.indent(mapping=2, sequence=dash + 2, offset=dash)
    try:
        config, written = yaml.load(text.replace("\r\n", "\n")), io.StringIO()
        unchanged = repr(config)
        for key, entry in entries.items():
            _set(config, key, entry, project)
        if repr(config) == unchanged:
            return
        yaml.dump(config, written)
    except YAMLError:
        raise _by_hand(project, entries) from None
    with atomic(path) as partial:
        partial.write_text(written.getvalue(), "utf-8", newline="\r\n" if "\r\n" in text else "\n")
        shutil.copymode(path, partial)
        after = read_yaml(partial)
        other_keys = (before.keys() | after.keys()) - set(entries)
        if any(before.get(key) != after.get(key) for key in other_keys):
            raise _by_hand(project, entries)


def _set(config: CommentedMap, key: str, entry: Entry | None, project: Project) -> None:
    old = config.get(key)
    if key == "labels" and (project.other_labels or isinstance(old, list)):
        listed = config[key] = old if isinstance(old, list) else CommentedSeq([old])
        files = enumerate(project.config.labels)
        place = next((place for place, file in files if file is project.own_labels), None)
        if place is not None and entry:
            listed[place] = _updated(listed[place], entry, key)
        elif place is not None:
            del listed[place]
        elif entry:
            listed.append(_updated(None, entry, key))
    elif entry or old is not None:
        # Deleting a key would delete the comments below it, and a blank one counts as absent.
        config[key] = entry and _updated(old, entry, key)


def _updated(old: Any, entry: Entry, key: str) -> Any:
    if isinstance(old, dict):
        for name in (name for name in _OF_THE_FILE if name in old and name not in entry):
            del old[name]
        old.update(entry)
        return old
    if list(entry) == ["path"] and key != "reference":
        return entry["path"]
    new = CommentedMap(entry)
    new.fa.set_flow_style()
    return new


def _by_hand(project: Project, entries: Mapping[str, Entry | None]) -> HistocoverError:
    keys = ", ".join(
        f"`{key}: {entry.get('path', entry)}`" for key, entry in entries.items() if entry
    )
    return HistocoverError(
        f"{project.path} cannot be rewritten without changing its other settings. The files are "
        f"saved, so add {keys} to it yourself."
    )
