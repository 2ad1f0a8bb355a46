"""What all sections of the config have in common."""

import os
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Annotated, Any, Self, get_args

from pydantic import (
    VERSION,
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetCoreSchemaHandler,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    model_serializer,
    model_validator,
)
from pydantic_core import core_schema

from histocover.errors import shortened


class Section(BaseModel):
    """Unknown keys are errors, and the docstring under each field is its entry in the reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
        # It speeds the start. Before 2.14, pydantic could not dump such a section in a plain list.
        defer_build=tuple(map(int, VERSION.split(".")[:2])) >= (2, 14),
    )


class TextInFile(str):
    """Text that knows the folder of the config file that it stood in."""

    folder: Path

    def __new__(cls, text: str, folder: Path) -> Self:
        self = super().__new__(cls, text)
        self.folder = folder
        return self


def _from_config_folder(typed: Any, info: ValidationInfo) -> Path:
    if isinstance(typed, bool) or not isinstance(typed, str | int | Path) or not str(typed).strip():
        raise ValueError("must be a path")
    folder = getattr(typed, "folder", None) or (info.context or {}).get("folder", Path())
    for text in (str(typed), str(typed).strip().replace("\\", "/")):
        try:
            path = _joined(folder, Path(text).expanduser())
            if path.exists():
                break
        except (RuntimeError, OSError) as error:
            raise ValueError(f"is no usable path ({shortened(error)})") from None
    return path


def _joined(folder: Path, path: Path) -> Path:
    """Leading steps up are taken at once. Later ones may follow a link, so they stay."""
    ups = list(takewhile(lambda part: part == "..", path.parts))
    return Path(os.path.normpath(folder.joinpath(*ups)), *path.parts[len(ups) :])


Name = Annotated[str, AfterValidator(partial(unicodedata.normalize, "NFC"))]
"""Text that is the same however its accents were typed."""

UserPath = Annotated[Path, BeforeValidator(_from_config_folder)]
"""A path as typed: relative to the config's folder, with ~ and Windows separators allowed."""


def path_or_keys(cls: type, typed: Any) -> Any:
    """A path alone stands for a section that has only that key."""
    return typed if isinstance(typed, dict | list | cls) else {"path": typed}


def as_list(typed: Any) -> Any:
    """One value stands for a list of it."""
    return typed if isinstance(typed, list | tuple) else [typed]


@dataclass(frozen=True)
class OneOf:
    """Annotates a union, so that a mistake is reported only for the member that was meant."""

    kind: Callable[[Any], Any]
    """Gives the member for what was typed."""

    def __get_pydantic_core_schema__(self, union: Any, handler: GetCoreSchemaHandler) -> Any:
        def tag(typed: Any) -> str:
            return (type(typed) if isinstance(typed, Section) else self.kind(typed)).__name__

        members = {member.__name__: handler.generate_schema(member) for member in get_args(union)}
        return core_schema.tagged_union_schema(members, tag)


class MethodSection(Section):
    """Refuses the keys that would have no effect, and leaves them out when it is written."""

    def unusable(self) -> dict[str, str]:
        """For each field that has no effect, the reason and the remedy."""
        raise NotImplementedError

    @model_validator(mode="after")
    def _refuse_unusable(self) -> Self:
        for name, reason in self.unusable().items():
            if name in self.model_fields_set:
                raise ValueError(f"{_key(name)} {reason}")
        return self

    @model_serializer(mode="wrap")
    def _as_typed(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        unusable = set(map(_key, self.unusable()))
        return {
            _key(name): value for name, value in dump(self).items() if _key(name) not in unusable
        }


def _key(field: str) -> str:
    """Python reserves `lambda`, so its field is `lambda_`."""
    return field.removesuffix("_")


def given(**settings: Any) -> dict[str, Any]:
    """The arguments of a command or function that were set, under their keys in the config."""
    return {_key(name): value for name, value in settings.items() if value is not None}
