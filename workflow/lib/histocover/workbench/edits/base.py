"""What all edits have in common."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from histocover.errors import HistocoverError, quoted
from histocover.labels.legend import UNCLASSIFIED, LegendClass, name_key, tidy_name
from histocover.labels.samples import as_label
from histocover.workbench.draft import Draft
from histocover.workbench.last_run import LastRun
from histocover.workbench.project import Project
from histocover.workbench.trainer import Trainer

FURTHEST = 10**8


def _usable(name: str) -> str:
    """It must come back from a file as it went in."""
    name = tidy_name(name)
    if not name or as_label(name) != name or name in ("NA", "0"):
        raise ValueError(f"{quoted(name)} cannot be a class's name. Type another")
    return name


NewName = Annotated[str, Field(max_length=120), AfterValidator(_usable)]
Place = Annotated[int, Field(ge=-FURTHEST, le=FURTHEST)]
Edited = tuple[Draft, str]


@dataclass(frozen=True)
class Context:
    run: LastRun
    project: Project
    trainer: Trainer

    @cached_property
    def fixed_labels(self) -> list[str]:
        """The classes that other labels or a saved classifier taught in the last run."""
        taught = self.run.taught.classes if self.run.taught else ()
        return [entry.name for entry in taught if name_key(entry.name) in self.project.fixed_names]

    def fixed_classes(self, draft: Draft) -> set[str]:
        """The names of the draft's classes that other labels or a saved classifier teach."""
        renamed = draft.as_legend().classes_of_labels(self.fixed_labels).values()
        named = [
            entry for entry in draft.legend if name_key(entry.name) in self.project.fixed_names
        ]
        return {entry.name for entry in (*renamed, *named)}

    def classes_in_use(self, draft: Draft) -> set[str]:
        """The names of the draft's classes that anything refers to."""
        legend = draft.as_legend()
        names = [*draft.names_in_use(), *self.project.names_in_use(legend)]
        called = (legend.class_called(name) for name in names if name != "0")
        return {entry.name for entry in called if entry} | self.fixed_classes(draft)


class BaseEdit(BaseModel):
    model_config = ConfigDict(extra="forbid")

    def apply(self, draft: Draft, context: Context) -> Edited:
        """The edited draft, and the words for its Undo button."""
        raise NotImplementedError


def editable(draft: Draft, name: str) -> LegendClass:
    """The class of this name, unless it is that of the unclassified pixels."""
    if (entry := draft.named(name)).code == UNCLASSIFIED:
        raise HistocoverError(
            f"{quoted(entry.name)} holds the pixels of no cluster. Choose another."
        )
    return entry
