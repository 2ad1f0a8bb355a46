"""The attributes that a KML file keeps in the description of each placemark."""

import re
from html.parser import HTMLParser

_LINE_BREAKS = {"br", "p", "div", "li", "tr", "table", "h1", "h2", "h3", "h4"}
_PAIR = re.compile(r"([^:=]{1,64}?)\s*[:=]\s*(.*)")
_UNTITLED = re.compile(
    r"untitled|sans titre|s(in|em) t[ií]tulo|unbenannt|senza titolo|naamloos|tanpa judul|"
    r"bez (tytułu|nazwy|názvu)|без названия|无标题|未命名|無題|"
    r"^((new )?(polygon|placemark|point|pin) ?\d*)?$",
    re.IGNORECASE,
)


def is_untitled(name: str | None) -> bool:
    """Whether a placemark still has the name that Google Earth gave it, or none."""
    return _UNTITLED.search(name or "") is not None


def described_fields(description: str) -> dict[str, str]:
    """From an HTML table, as ArcGIS writes, or from lines such as `cover = Water`."""
    page = _Page()
    page.feed(description)
    page.close()
    lines = (_PAIR.fullmatch(line.strip()) for line in page.text.splitlines())
    fields = {pair[1]: pair[2] for pair in lines if pair}
    rows = [[" ".join(cell.split()) for cell in row] for row in page.rows if len(row) > 1]
    if len(rows) == 2 and (len(rows[0]) > 2 or page.has_headings):
        pairs = list(zip(*rows, strict=False))
    else:
        pairs = [(row[0], row[1]) for row in rows if len(row) == 2]
    # ArcGIS writes <Null> for a blank.
    return fields | {
        name.rstrip(": "): value.replace("<Null>", "") for name, value in pairs if name
    }


class _Page(HTMLParser):
    """The cells of each row of any table, and the text outside them."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.text = ""
        self.has_headings = False
        """Whether a row has headings side by side, so that the values are below them."""
        self._in_cell = self._in_code = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._in_code = tag in ("script", "style")
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th") and self.rows:
            self.has_headings |= tag == "th" and len(self.rows[-1]) > 0
            self.rows[-1].append("")
            self._in_cell = True
        if tag in _LINE_BREAKS:
            self.handle_data("\n")

    def handle_endtag(self, tag: str) -> None:
        self._in_code = False
        self._in_cell &= tag not in ("td", "th", "tr", "table")
        if tag in _LINE_BREAKS:
            self.handle_data("\n")

    def handle_data(self, data: str) -> None:
        if self._in_cell and self.rows[-1]:
            self.rows[-1][-1] += data
        elif not self._in_code:
            self.text += data
