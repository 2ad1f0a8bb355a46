"""From a config file to checked settings."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from histocover.config.problems import validated
from histocover.config.root import Config
from histocover.config.yaml_file import read_yaml
from histocover.errors import HistocoverError


def load_config(path: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """Read and check a config. `overrides` replace its top-level keys."""
    typed = read_yaml(path)
    if not isinstance(typed, dict):
        raise HistocoverError(
            f"{path} has no keys. A config needs at least `scenes: [PATH]`; "
            "`histocover init SCENE` writes one."
        )
    return validated(Config, {**typed, **(overrides or {})}, path.parent.resolve(), f"{path}: ")
