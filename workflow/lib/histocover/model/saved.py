"""Reading a model that a user gives, which may be of any release, damaged, or no model at all."""

from contextlib import suppress
from pathlib import Path

from histocover.errors import HistocoverError
from histocover.files import digest, read_json
from histocover.model.model import FORMAT, FORMAT_VERSION, Model
from histocover.model.validation import is_valid

LARGEST_BYTES = 2**28

_REMEDY = "Give the model.json that an earlier run wrote."
_OF_DAMAGE = LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError


def read_saved_model(path: Path) -> Model:
    """Raises a HistocoverError unless the model is whole, and safe to give to the kernels."""
    if not path.is_file():
        raise HistocoverError(f"model: {path} is not a file. {_REMEDY}")
    if path.stat().st_size > LARGEST_BYTES:
        raise HistocoverError(
            f"model: {path} is larger than {LARGEST_BYTES >> 20} MB, so it is no model. {_REMEDY}"
        )
    try:
        stored = read_json(path)
    except (ValueError, RecursionError):
        stored = None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise HistocoverError(f"model: {path} is not a model, or it is cut short. {_REMEDY}")
    version = stored.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise HistocoverError(
            f"model: {path} has format version {version}, and this histocover reads up to "
            f"{FORMAT_VERSION}. Upgrade histocover."
        )
    with suppress(*_OF_DAMAGE):
        model = Model.from_json(stored)
        is_known = version in range(1, FORMAT_VERSION + 1)
        if is_known and model.id == stored["id"] and is_valid(model):
            digest(stored["fit"])  # The id leaves this out, but it must not hold NaN either.
            return model
    raise HistocoverError(f"model: {path} has been edited or damaged. {_REMEDY}")
