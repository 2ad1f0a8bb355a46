"""Refusing a class that the map cannot have, before there is a map."""

import difflib
import re

from histocover.config.root import Config
from histocover.errors import HistocoverError, quoted, some_of
from histocover.labels.legend import IF_RENAMED, name_key
from histocover.methods.covers import Look
from histocover.model.model import Model


def check_class_names(config: Config, model: Model | None) -> None:
    """Refuse a name in the settings that no file gives and no run could suggest."""
    section = config.generalize
    asked = [
        (f"generalize.{key}", name)
        for key in ("class_min_area", "class_weights", "protect")
        for name in getattr(section, key)
    ]
    asked += [("change.forbid", name) for name in config.change.class_names]
    asked = [(key, name) for key, name in asked if not name.isdecimal()]
    if not asked:
        return
    suggested = [*(look.value for look in Look), "Cluster", "Unclassified"]
    known = {name_key(name): name for name in (*_given_names(config, model), *suggested)}
    for key, name in asked:
        # Clusters that would share a name have their numbers after it.
        if not {name_key(name), re.sub(r" \d+$", "", name_key(name))} & known.keys():
            nearest = difflib.get_close_matches(name_key(name), known, n=1)
            remedy = (
                f"Write '{known[nearest[0]]}' if that is what you meant"
                if nearest
                else f"Choose a code, or from: {some_of(known.values(), most=20)}"
            )
            raise HistocoverError(
                f"{key}: the map has no class {quoted(name)}. {remedy}. {IF_RENAMED}"
            )


def _given_names(config: Config, model: Model | None) -> list[str]:
    from histocover.labels.label_classes import samples_names
    from histocover.labels.legend_csv import names_in

    names = (
        [drawn.name for drawn in model.context.polygons] if model else [*config.cluster.polygons]
    )
    names += names_in(config.legend) if config.legend else []
    if config.reference and config.reference.names_clusters:
        names += samples_names(config.reference.read())
    for file in config.label_files:
        names += [*samples_names(file.read()), *filter(None, file.classes.values())]
    names += config.corrections.read().classes if config.corrections else []
    names += (
        [entry.name for entry in model.classifier.classes] if model and model.classifier else []
    )
    return list(filter(None, names))
