"""Turning the bytes of a text file into text, whichever program saved it.

A legend has too few words for a detector. Of 540 short legends in 22 languages, charset-normalizer
read 240 right and chardet 427, so the code page is told by the languages' spelling.
"""

import codecs
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from histocover.errors import HistocoverError, quoted

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_REMEDY = "Save it as 'CSV UTF-8'."
_WORD = re.compile(r"(?:[A-Za-z]|[^\x00-\x7f])+")
_PUNCTUATION = re.compile(
    r"[\xa0°«»\u2013\u2014\u2018\u2019“”„…€]|(?<=m)[²³]|(?<![^\s\d])[±×·µ£§](?![^\s\dm])"
)
_WESTERN = ("àâçéèêëîïôùûœ", "äöüßé", "áéíóúñüªº", "áàâãçéêíóôõúªº", "àèéìòùíóúïç", "åäöæøé")
_CENTRAL = ("ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")


# What no language of a code page spells, but others give when they are read in it.
_NOT_WESTERN = re.compile(
    r"[ªº].|..[ªº]|ã[^oes]|(?<![çmlhnvtbrg])ã$|õ(?!e)|û$|^[èì].|[ìù]..|ï(?<![aeou]ï)|^û|[^aocmfbrs]û|œ(?![uidns])|âj"
)
_NOT_CENTRAL = re.compile(
    r"ý.+ý.|..[^vn]ý(?!$|ch$)|[aeiou]ý|^[ůě]|ď[aeiou]v|ţ[^aeiouăâî]|eţim|^.îr|đk|ađ$|[pbk]ű[dm]|^ű[dk]|âj"
)
_NOT_TURKISH = re.compile(r"^[ğû]|[^aeiouâîûöü\u0131]ğ|ğk|[pr]û|îr|âj")


def decode(raw: bytes, path: Path) -> tuple[str, str | None]:
    """The text, and a sentence for the user if its encoding had to be guessed."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), None)
    if marked is None and raw.count(0) > len(raw) / 5:
        marked = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    try:
        return raw.decode(marked or "utf-8"), None
    except UnicodeDecodeError:
        if marked:
            raise HistocoverError(f"{path} is damaged or mixes encodings. {_REMEDY}") from None
    if not (likely := readings(raw)):
        raise HistocoverError(f"{path} is not text, or its encoding cannot be told. {_REMEDY}")
    best, *others = likely
    example = f", which gives {quoted(best.words[0])}" if best.words else ""
    if others:
        other = others[0]
        pairs = zip(best.words, other.words, strict=False)
        if differing := next((pair for pair in pairs if pair[0] != pair[1]), None):
            chosen, rival = map(quoted, differing)
            example = f", which gives {chosen} where {other.language} gives {rival}"
    return best.text, (
        f"{path} does not state its encoding, and was read as {best.language} ({best.encoding})"
        f"{example}. If names look wrong, save it as 'CSV UTF-8'."
    )


class Reading(NamedTuple):
    """Some bytes as one code page gives them."""

    encoding: str
    language: str
    text: str
    words: list[str]
    """Those with letters beyond ASCII."""


def readings(raw: bytes) -> list[Reading]:
    """The different texts that look like words, the likeliest first."""
    by_text: dict[str, Reading] = {}
    for encoding, language, fits in _CODE_PAGES:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        all_words = dict.fromkeys(_WORD.findall(_PUNCTUATION.sub(" ", text)))
        words = [word for word in all_words if not word.isascii()]
        if fits(words):
            by_text.setdefault(text, Reading(encoding, language, text, words))
    return list(by_text.values())


def is_mostly_accents(text: str) -> bool:
    """Whether words look as those of another script do when they are read as Western ones."""
    letters = "".join(word for word in _WORD.findall(text) if not word.isascii())
    return sum("\x80" <= letter <= "\u017f" for letter in letters) > max(0.6 * len(letters), 2)


WordTest = Callable[[list[str]], bool]


def _cased(word: str) -> bool:
    return word.islower() or word.isupper() or word.istitle()


def _latin(*alphabets: str) -> WordTest:
    """Words of one language, whose accented letters stand among plain ones."""

    def fits(words: list[str]) -> bool:
        letters = "".join(words).replace("İ", "I").lower()
        accented = [letter for letter in letters if not letter.isascii()]
        one_language = any(set(accented) <= set(alphabet) for alphabet in alphabets)
        mixed = len(accented) <= max(0.6 * len(letters), 1)
        return one_language and mixed and all(map(_cased, words))

    return fits


def _script(pattern: str) -> WordTest:
    well_formed = re.compile(pattern)
    return lambda words: all(well_formed.fullmatch(word.lower()) and _cased(word) for word in words)


def _greek(words: list[str]) -> bool:
    """Greek marks the stress once in each longer word, which Cyrillic read as Greek does not."""
    stresses = [
        unicodedata.normalize("NFD", word).count("\u0301") for word in words if len(word) > 3
    ]
    in_greek_letters = _script("[\u03ac-\u03af\u03b1-\u03c1\u03c3-\u03ce]+\u03c2?")
    return set(stresses) == {1} and in_greek_letters(words)


def _spelt(words: list[str], well_formed: str, telling: str) -> bool:
    """For scripts without capitals: every word is well formed, and one has a telling letter."""
    return all(re.fullmatch(well_formed, word) for word in words) and any(
        re.search(telling, word) for word in words
    )


def _hebrew(words: list[str]) -> bool:
    """Five letters have a form that stands only at the end of a word."""
    final = "\u05da\u05dd\u05df\u05e3\u05e5"
    return _spelt(words, f"((?![{final}])[\u05d0-\u05ea])+[{final}]?", f"[{final}]")


def _arabic(words: list[str]) -> bool:
    """Ta marbuta only ends a word, and alef is the commonest letter."""
    return _spelt(words, "[\u0621-\u0628\u062a-\u064a\u067e-\u06d2]+\u0629?", "\u0627")


def _thai(words: list[str]) -> bool:
    """Vowel signs and tone marks go with a consonant, and tone marks are common."""
    syllable = "[\u0e40-\u0e44]?[\u0e01-\u0e2e][\u0e31\u0e34-\u0e39\u0e47]?[\u0e48-\u0e4c]?"
    return _spelt(words, f"({syllable}[\u0e30\u0e32\u0e33]{{0,2}}\u0e46?)+", "[\u0e48\u0e49]")


def _common(encoding: str, *first_bytes: range) -> WordTest:
    """Characters from the rows of an East Asian code page that hold those in everyday use."""

    def fits(words: list[str]) -> bool:
        leads = [
            character.encode(encoding)[0]
            for character in set("".join(words))
            if not character.isascii()
        ]
        return sum(any(lead in rows for rows in first_bytes) for lead in leads) > 0.9 * len(leads)

    return fits


def _lacking(spelling: re.Pattern[str], test: WordTest) -> WordTest:
    return lambda words: test(words) and not any(spelling.search(word.lower()) for word in words)


_western = _lacking(_NOT_WESTERN, _latin(*_WESTERN))


def _any_western(words: list[str]) -> bool:
    return _latin("".join(_WESTERN) + "ðþýÿ")(words)


# In order of preference.
_CODE_PAGES: tuple[tuple[str, str, WordTest], ...] = (
    ("cp1252", "Western European", _western),
    ("cp1250", "Central European", _lacking(_NOT_CENTRAL, _latin(*_CENTRAL))),
    ("cp1254", "Turkish", _lacking(_NOT_TURKISH, _latin("çğ\u0131öşüâî"))),
    ("cp1257", "Baltic", _latin("ąčęėįšųūž", "āčēģīķļņšūž")),
    ("cp1252", "Western European", _any_western),
    ("cp1255", "Hebrew", _hebrew),
    ("cp1253", "Greek", _greek),
    ("cp1251", "Cyrillic", _script("[\u0430-\u045f\u0491]+")),
    ("mac_roman", "Western European for Mac", _any_western),
    ("cp850", "Western European for DOS", _any_western),
    ("cp932", "Japanese", _common("cp932", range(0x81, 0x99))),
    ("euc_kr", "Korean", _common("euc_kr", range(0xB0, 0xC9))),
    ("gb2312", "Simplified Chinese", _common("gb2312", range(0xA1, 0xA9), range(0xB0, 0xD8))),
    ("cp950", "Traditional Chinese", _common("cp950", range(0xA1, 0xC7))),
    ("cp1256", "Arabic", _arabic),
    ("cp874", "Thai", _thai),
)
