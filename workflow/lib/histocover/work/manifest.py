"""What the last finished run left in the output. It lies there too, so it outlasts `work/`."""

from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from histocover.files import read_json, write_json

_NAME = ".delivered.json"


@dataclass
class Manifest:
    fingerprint: str | None = None
    """That of the plan."""
    files: dict[str, str] = field(default_factory=dict)
    """The checksum of each, by its path in the output."""
    applied: list[str] = field(default_factory=list)
    """Those that have served as inputs."""
    notes: list[str] = field(default_factory=list)
    """What became of the user's own files."""

    @classmethod
    def read(cls, output: Path) -> "Manifest":
        """An empty one if there is none, or if it is damaged."""
        with suppress(OSError, ValueError, TypeError):
            return cls(**read_json(output / _NAME))
        return cls()

    def write(self, output: Path) -> None:
        write_json(output / _NAME, asdict(self))
