"""What all sections of the config have in common."""

import os
import unicodedata
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo


class Section(BaseModel):
    """Unknown keys are errors, and the docstring under each field is its entry in the reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


def _from_config_folder(typed: Any, info: ValidationInfo) -> Path:
    if isinstance(typed, bool) or not isinstance(typed, str | int | Path) or not str(typed).strip():
        raise ValueError("must be a path")
    folder = (info.context or {}).get("folder", Path())
    for text in (str(typed), str(typed).strip().replace("\\", "/")):
        try:
            path = _joined(folder, Path(text).expanduser())
            if path.exists():
                break
        except (RuntimeError, OSError) as error:
            raise ValueError(f"is no usable path ({error})") from None
    return path


def _joined(folder: Path, path: Path) -> Path:
    """Leading steps up are taken at once. Later ones may follow a link, so they stay."""
    ups = list(takewhile("..".__eq__, path.parts))
    return Path(os.path.normpath(folder.joinpath(*ups)), *path.parts[len(ups) :])


Name = Annotated[str, AfterValidator(partial(unicodedata.normalize, "NFC"))]
"""Text that is the same however its accents were typed."""

UserPath = Annotated[Path, BeforeValidator(_from_config_folder)]
"""A path as typed: relative to the config's folder, with ~ and Windows separators allowed."""
