"""The bands' encodings, and the recipe that a fit starts from."""

from pathlib import Path
from typing import Any

from histocover.files import read_json
from histocover.methods.grades import Encoding
from histocover.model.recipe import Recipe, encodings_from_json
from histocover.work import layout


def load_encodings() -> dict[str, Encoding]:
    return encodings_from_json(read_json(Path(layout.ENCODINGS)))


def load_recipe(settings: dict[str, Any]) -> Recipe:
    return Recipe(load_encodings(), settings["texture"], tuple(settings["axes"]))
