"""Sections in which the method decides which keys may be set."""

from typing import Any, Self

from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from histocover.config.section import Section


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
