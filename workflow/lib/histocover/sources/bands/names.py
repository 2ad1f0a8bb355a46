"""Common names of bands, which let sensors be mixed."""

import re

# In order of wavelength.
COMMON = (
    "coastal",
    "blue",
    "green",
    "pan",
    "yellow",
    "red",
    "rededge1",
    "rededge2",
    "rededge3",
    "nir07",
    "nir",
    "nir_wide",
    "nir08",
    "nir09",
    "nir12",
    "cirrus",
    "swir1",
    "swir2",
    "thermal",
    "thermal2",
)

# These show the air or the day's heat rather than the cover, or repeat other bands.
ON_REQUEST = frozenset({"coastal", "pan", "nir09", "cirrus", "thermal", "thermal2", "nir_wide"})

_SYNONYMS = {
    "aerosol": "coastal",
    "coastalaerosol": "coastal",
    "coastalblue": "coastal",
    "greenii": "green",
    "panchromatic": "pan",
    "rededge": "rededge1",
    "rededge071": "rededge1",
    "rededge075": "rededge2",
    "rededge078": "rededge3",
    "nearinfrared": "nir",
    "nearir": "nir",
    "nirbroad": "nir",
    "broadnir": "nir",
    "nirnarrow": "nir08",
    "narrownir": "nir08",
    "watervapor": "nir09",
    "watervapour": "nir09",
    "swir16": "swir1",
    "swir22": "swir2",
    "shortwaveinfrared1": "swir1",
    "shortwaveinfrared2": "swir2",
    "lwir": "thermal",
    "lwir11": "thermal",
    "lwir12": "thermal2",
    "tir": "thermal",
    "tirs1": "thermal",
    "tirs2": "thermal2",
    "thermal1": "thermal",
}


INDEX = re.compile(r"g?nd[a-z]{1,2}i|ndre|m?savi|evi2?|nbr2?|mndwi", re.IGNORECASE)
_KINDS = "s[rt]|toa|bt|fre|sre|sur_refl|nadir_reflectance"


def common_name(text: str | None) -> str | None:
    """The common name that a description such as "Near infrared" or "swir16" stands for."""
    plain = re.sub(r"[\W_]", "", (text or "").lower())
    return plain if plain in COMMON else _SYNONYMS.get(plain)


def band_key(text: str | int) -> str:
    """One spelling for each way to point at a band: 4, B04, band_4 and SR_B4 all give "4"."""
    text = re.sub(r" ?\(.*\)$", "", str(text).strip().lower())
    numbered = re.fullmatch(
        rf"(?:(?:{_KINDS})_)?(?:b|band)?[ _]?0*(\d+a?)(_[126]0m|_vcid_[12])?", text
    )
    if numbered is None:
        return common_name(text) or text
    return "62" if numbered[2] == "_vcid_2" else numbered[1]


_BAND_IN_NAME = re.compile(
    r"(?<![a-z\d])((?:band|b)[_ ]?\d{1,2}a?|"
    r"red[-_ ]edge(?:[-_ ]?[123])?|near[-_ ]infra-?red|swir[-_][12](?![-_]\d)|"
    + "|".join(sorted({*COMMON, *_SYNONYMS}, key=len, reverse=True))
    + r")(?![a-z\d])",
    re.IGNORECASE,
)


_BAND_LIST = re.compile(
    r"(?<![a-z\d])b(?:ands?)?_?\d+a?(?:(?:[-_,+ ]|_?to_?|[-_,+ ]?b|_?to_?b)\d\d?a?(?!\d))*"
    r"(?![a-z\d])",
    re.I,
)
LETTERS = {"r": "red", "g": "green", "b": "blue", "n": "nir", "re": "rededge1"}
_QUALITY_FOLDER = re.compile(r"scl|fmask|qa_pixel|udm2|clouds?|masks?", re.IGNORECASE)


def split_band(stem: str) -> tuple[str, str] | None:
    """The band that a file's name mentions, and the rest of the name."""
    matches = list(_BAND_IN_NAME.finditer(stem))
    # The Red River is no band, if the name also has a B4.
    matches = [match for match in matches if band_key(match[0])[0].isdigit()] or matches
    if not matches:
        return None
    return matches[-1][0], stem[: matches[-1].start()] + stem[matches[-1].end() :]


def index_in(name: str) -> str | None:
    """The spectral index that a name mentions, such as ndvi, if there is just one."""
    indices = {word for word in words(name) if INDEX.fullmatch(word)}
    indices = indices or set(re.findall(r"(?<![a-z])(?:ndvi|evi)(?=\d{4})", name.lower()))
    return indices.pop() if len(indices) == 1 else None


def names_a_layer(folder: str) -> bool:
    """Whether a folder's whole name is that of a band or a quality layer."""
    return bool(_BAND_IN_NAME.fullmatch(folder) or _QUALITY_FOLDER.fullmatch(folder))


def band_name(text: str) -> str:
    """A band's common name, else the text in a form that a config can refer to."""
    known = common_name(re.sub(r"(?i)\(.*\)|[-_ ]?\d{3,4} ?nm$|^b(and)? ?\d+a? ?[-:] ", "", text))
    return known or plain_name(text)


def plain_name(text: str) -> str:
    """The text as a name of at most 64 characters, without spaces or special signs."""
    return re.sub(r"[^\w.+-]+", "_", text).strip("_.+-")[:64]


def listed_bands(stem: str, count: int) -> list[str] | None:
    """The bands of a stack, if its name lists that many: B2-7, B2_B7, B4_B3_B2, B432 or RGBN."""
    letters = re.search(r"(?<![a-z\d])(rgb|bgr)(n|nir|i)(?![a-z\d])", stem, re.I)
    if letters and count == 4:
        return [*(LETTERS[letter] for letter in letters[1].lower()), "nir"]
    for match in _BAND_LIST.finditer(stem):
        numbers = [band_key(number) for number in re.findall(r"\d+a?", match[0], re.I)]
        options = [numbers, list(numbers[0])] if len(numbers) == 1 else [numbers]
        for last in range(1, len(numbers)):
            ends = numbers[last - 1 : last + 1]
            if all(end.isdigit() and len(end) < 3 for end in ends):
                span = list(map(str, range(int(ends[0]), int(ends[1]) + 1)))
                options.append([*numbers[: last - 1], *span, *numbers[last + 1 :]])
        fitting = [option for option in options if len(set(option)) == len(option) == count]
        if fitting:
            return [f"B{number}" for number in fitting[0]]
    return None


def words(name: str) -> list[str]:
    """The runs of letters and digits in a name, in lower case."""
    return re.findall(r"[^\W_]+", name.lower())
