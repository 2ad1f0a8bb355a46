"""Wording what is wrong with a setting."""

import difflib
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from histocover.errors import HistocoverError, quoted, shortened

Model = TypeVar("Model", bound=BaseModel)

_MOST_SHOWN = 8
# A slip of the fingers is this like the key. Another word is better met with the list of keys.
_ALIKE = 0.75
_REWORDED = {
    "missing": "is missing. Add it",
    "dict_type": "should be a mapping such as {key: value}",
    "tuple_type": "should be a list",
}


def validated(model: type[Model], typed: Any, folder: Path = Path(), source: str = "") -> Model:
    """Check settings from a config, a command or a function, and name each wrong key.

    Relative paths in `typed` start from `folder`. Each line of the error starts with `source`, such
    as "config.yaml: " or "--".
    """
    try:
        return model.model_validate(typed, context={"folder": folder})
    except ValidationError as error:
        problems: dict[str, list[str]] = {}
        for details in error.errors():
            if _only_lacks_valid_entries(details):
                continue
            key = _key(details, typed)
            problems.setdefault(key, []).append(_problem(details, model))
        lines = [
            f"{source}{key}{': ' if key else ''}{'; or '.join(dict.fromkeys(messages))}."
            for key, messages in problems.items()
        ]
        raise HistocoverError("\n".join(lines[:_MOST_SHOWN])) from None


def _only_lacks_valid_entries(details: ErrorDetails) -> bool:
    """pydantic also calls a list too short if its entries have faults of their own."""
    return details["type"] == "too_short" and len(details["input"]) >= details["ctx"]["min_length"]


def _key(details: ErrorDetails, typed: Any) -> str:
    """The key as the user typed it, without the names that pydantic gives to union members."""
    key = ""
    for part in details["loc"]:
        if isinstance(typed, dict) and part in typed:
            key, typed = f"{key}.{shortened(part)}", typed[part]
        elif isinstance(typed, list | tuple) and isinstance(part, int) and part < len(typed):
            key, typed = f"{key}[{part + 1}]", typed[part]
    if details["type"] == "missing" and isinstance(details["loc"][-1], str):
        key += f".{details['loc'][-1]}"
    return key.lstrip(".")


def _problem(details: ErrorDetails, model: type[BaseModel]) -> str:
    kind = details["type"]
    if kind == "extra_forbidden":
        return _unknown_key(details["loc"], model)
    if kind in ("value_error", "assertion_error"):
        return str(details["ctx"]["error"]).rstrip(".")
    if kind == "missing":
        return _REWORDED[kind]
    if kind.endswith(("too_long", "too_short")):
        return _wrong_length(details)
    if kind == "string_pattern_mismatch" and not details["input"].strip():
        return "should not be blank"
    message = _REWORDED.get(kind, details["msg"].removeprefix("Input ").partition(", unable")[0])
    if kind == "model_type":
        first_key = _keys(_section_at(details["loc"], model))[0]
        message = f"should be a mapping such as {{{first_key}: ...}}"
    given = details["input"]
    return message if isinstance(given, dict | list) else f"{message}, not {quoted(given)}"


def _wrong_length(details: ErrorDetails) -> str:
    """pydantic speaks of "items after validation", even in text."""
    given, bounds = details["input"], details["ctx"]
    is_text = isinstance(given, str)
    count = bounds.get("actual_length") or len(given)
    nouns = ("character", "characters") if is_text else ("entry", "entries")
    has = f"has {count} {nouns[count != 1]}"
    if "max_length" in bounds:
        remedy = "Shorten it" if is_text else "Remove some"
        return f"{has}; the limit is {bounds['max_length']}. {remedy}"
    return f"{has}, and needs at least {bounds['min_length']}" if count else "should not be empty"


def _unknown_key(location: tuple[int | str, ...], model: type[BaseModel]) -> str:
    key, section = str(location[-1]).lower(), _section_at(location[:-1], model)
    if ":" in key:
        return "unknown key. Put a space after the colon"
    if key[:1].isdigit():
        return "unknown key. A comma ends a value in braces, so write decimals with a point"
    parents = [
        name
        for name, field in section.model_fields.items()
        if any(key in _keys(inner) for inner in sections_in(field.annotation))
    ]
    if parents:
        return f"unknown key here. It belongs under {' or '.join(parents)}"
    if nearest := difflib.get_close_matches(key, _keys(section), n=1, cutoff=_ALIKE):
        return f"unknown key. Write '{nearest[0]}' if that is what you meant"
    related = [known for known in _keys(section) if key in known or key.startswith(known + "_")]
    if len(key) > 2 and related:
        return f"unknown key. Write '{related[0]}' if that is what you meant"
    return f"unknown key. The keys here are {', '.join(_keys(section))}"


def _section_at(location: tuple[int | str, ...], model: type[BaseModel]) -> type[BaseModel]:
    """The section at the location of an error, which may name a member of a union."""
    members: dict[int | str, type[BaseModel]] = {}
    for part in location:
        if part in model.model_fields:
            sections = list(sections_in(model.model_fields[str(part)].annotation))
            members = {section.__name__: section for section in sections}
            model = sections[0] if sections else model
        model = members.get(part, model)
    return model


def _keys(section: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in section.model_fields.items()]


def sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The sections that a field's type mentions."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from sections_in(argument)
