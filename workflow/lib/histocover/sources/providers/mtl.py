"""Landsat's metadata file, in its text, JSON and XML forms."""

import json
import re
from typing import Any
from xml.etree import ElementTree

from histocover.errors import HistocoverError
from histocover.sources.formats.header import number_in
from histocover.sources.formats.item import Item

Groups = dict[str, dict[str, str]]


class Mtl:
    def __init__(self, item: Item) -> None:
        raw = item.read()
        encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        text = raw.decode(encoding, errors="replace").replace("\0", "").strip()
        parse = {"{": _from_json, "<": _from_xml}.get(text[:1], _from_text)
        try:
            self._groups = parse(text)
        except (ValueError, AttributeError, RecursionError, ElementTree.ParseError):
            self._groups = {}
        if self.text("SPACECRAFT_ID") is None:
            raise HistocoverError(f"{item.path} is damaged or cut short. Fetch it again.")

    def text(self, key: str, group: str = "") -> str | None:
        """The first value of a key, among the groups whose names start with `group`."""
        for name, values in self._groups.items():
            if name.startswith(group) and values.get(key, "NULL") != "NULL":
                return values[key]
        return None

    def number(self, key: str, group: str = "") -> float | None:
        return number_in(self.text(key, group))

    def file_names(self) -> list[str]:
        """The product's own files. A Level-2 MTL also lists those of its Level-1 source."""
        contents = self._groups.get("PRODUCT_CONTENTS") or self._groups.get("PRODUCT_METADATA", {})
        return [value for key, value in contents.items() if "FILE_NAME" in key]


def _from_text(text: str) -> Groups:
    groups: Groups = {}
    inside: list[str] = []
    for line in text.splitlines():
        if pair := re.fullmatch(r'(\w+)\s*=\s*"?(.*?)"?', line.strip()):
            key, value = pair.groups()
            if key == "GROUP":
                inside.append(value)
            elif key == "END_GROUP":
                inside = inside[:-1]
            elif inside:
                groups.setdefault(inside[-1], {})[key] = value
    if inside:
        raise ValueError("a group is not closed")
    return groups


def _from_json(text: str) -> Groups:
    root: dict[str, Any] = next(iter(json.loads(text).values()), {})
    return {name: {key: str(value) for key, value in group.items()} for name, group in root.items()}


def _from_xml(text: str) -> Groups:
    root = ElementTree.fromstring(text)
    return {group.tag: {key.tag: (key.text or "").strip() for key in group} for group in root}
