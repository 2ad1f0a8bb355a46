"""The layers of a product that are no images: which they are, and how quality is coded in them."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from histocover.raster.access import is_value
from histocover.sources.bands.sensors import hinted_sensor
from histocover.sources.formats.pixels import sample
from histocover.sources.masks.quality import FORCE, SATURATION
from histocover.sources.providers.product import Asset, Product, Quality


class Coding(NamedTuple):
    label: str
    """A pattern for what the layer is called, with _ for any gap between words."""
    schemes: tuple[str | None, ...]
    """For each of its bands, a key of quality.SCHEMES."""
    numbers: Collection[int] | None = None
    """All that it can hold, where its label is not enough to know it by."""
    sensor: str = ""
    """A pattern for the sensors that have it."""


_CLOUD = r"clouds?(_?mask)?(?!_?(free|less|masked|prob|conf|dist|qa))|clm"
# The first that fits is taken.
_CODINGS = (
    Coding(r"scl(_[126]0m)?|(quality_)?scene_classification", ("scl",), {*range(12), 255, 65535}),
    Coding(r"qa_?pixel", ("qa_pixel",)),
    Coding(r"pixel_?qa", ("pixel_qa",)),
    Coding(r"qa_?60", ("qa60",)),
    Coding(r"fmask", ("hls",), sensor="HLS"),
    Coding(r"oa_fmask", ("python_fmask",)),
    Coding(r"c?fmask(?!_conf)", ("fmask",), {0, 1, 2, 3, 4, 255}),
    Coding(r"fmask", ("python_fmask",), range(6)),
    Coding(r"fmask", ("hls",), range(256)),
    Coding(r"(sur_refl_)?state(_(500m|250m|1km))|stateqa|sur_refl_state", ("modis_state",)),
    Coding(r"(\d+k?m_16_days_)?pixel_reliability|summaryqa", ("reliability",)),
    Coding(r"qai", (FORCE,)),
    Coding(r"clm_(r[12]|xs)", ("maja",)),
    Coding(
        r"udm2",
        (
            None,
            "snow_flag",
            "shadow_flag",
            "cirrus_flag",
            "cloud_flag",
            "cloud_flag",
            None,
            "udm_fill",
        ),
    ),
    Coding(r"(dn_)?udm1?", ("udm",)),
    Coding(r"haze_heavy", ("cloud_flag",)),
    Coding(r"haze_light", ("cirrus_flag",)),
    Coding(r"^snow$", ("snow_flag",), {0, 1}),
    Coding(r"msk_classi_opaque|(b_)?opaque_clouds", ("cloud_flag",)),
    Coding(r"msk_classi_cirrus|(b_)?cirrus_clouds", ("cirrus_flag",)),
    Coding(r"msk_classi_snow_ice", ("snow_flag",)),
    Coding(r"(cloud_)?shadows?(_mask)?", ("shadow_flag",), {0, 1}),
    Coding(r"(qa_)?radsat(_qa)?", (SATURATION,)),
    Coding(r"alpha|data_?mask", ("alpha",)),
    # Cubes for the R package sits call each product's own quality band CLOUD.
    Coding(_CLOUD, ("hls",), range(256), "HLS"),
    Coding(_CLOUD, ("cloud_flag",), {0, 1, 255}),
    Coding(_CLOUD, ("scl",), range(12), "Sentinel-2"),
    Coding(_CLOUD, ("qa_pixel",), {0, 1, *range(5000, 2**16)}, "OLI|TM"),
    Coding(_CLOUD, ("reliability",), {0, 1, 2, 3, 255}, "MODIS"),
)
# These may show clouds, in a coding that is not known.
_UNKNOWN_QUALITY = (
    r"b?qa\d*|qc|quality|flags?|c?fmask|mask|msk|cloud_?(prob|score|conf|qa)[a-z]*|cld(prb)?|clp|"
    r"cs_cdf|^cs$|^probability$|detailedqa|qflag2?|(clear|valid)_?mask|^clear$"
)
_OTHER = (
    r"aot|wvp|tci|pvi|thumb(nail)?|browse|preview|quick_?look|qkl|(true|false)_?colou?r|"
    r"[sv][az]a|s[oe][az]4|zenith|azimuth|sun_?elevation|[sv]zen|raz|angles?|snwprb|"
    r"day_of_(the_)?year|dayofyear|(solar|view|sensor|relative)(zenith|azimuth)|num_observations|"
    r"^range$|gflags|(orbit|granule)_pnt|obscov|iobs_res|q_scan|^confidence$|3[ab]_visual|"
    r"st_(atran|cdist|drad|emis|emsd|trad|urad)|atmos_opacity|(sr|qa)_aerosol|lineage(qa)?|"
    r"(atb|edg|mg2|sat|iab|iao|dfp)_(r[12]|xs)|clearob|totalob|provenance"
)
# Analysts scale a whole image to reflectance, and its quality bands with it.
_RESCALINGS = ((1.0, 0.0), (1e-4, 0.0), (2.75e-5, -0.2), (1e-4, -0.1))
_MOST_CODES = 24


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_])(?:{pattern.replace('_', '[-_. ]')})(?![^\W_])", re.IGNORECASE)


_LABELS = "|".join(dict.fromkeys(coding.label for coding in _CODINGS))
_KNOWN = _word(_LABELS)
_QUALITY = _word(_UNKNOWN_QUALITY)
_BY_PRODUCT = _word(_OTHER)
_NO_IMAGE = _word(f"{_LABELS}|{_UNKNOWN_QUALITY}|{_OTHER}")


def is_ancillary(name: str) -> bool:
    """Whether a band's or file's name marks it as a quality layer, an angle or a preview."""
    return _NO_IMAGE.search(name) is not None


def is_by_product(name: str) -> bool:
    """Whether a name is that of a preview, an angle or the like, which nobody misses."""
    return _BY_PRODUCT.search(name) is not None


def is_coded(name: str) -> bool:
    """Whether a name is that of a quality layer that may be readable."""
    return _KNOWN.search(name) is not None


def is_sampled(layer: Asset, sensor: str | None) -> bool:
    """Whether some of a quality layer's pixels are read, to tell its coding."""
    label, _ = quality_label(layer.aliases[0]) or ("", "")
    first = next(_codings(label, 1, sensor), None)
    return first is not None and _needs_codes(first, layer)


def quality_label(name: str) -> tuple[str, str] | None:
    """The quality layer that a name mentions, and the rest of the name."""
    matches = [*_KNOWN.finditer(name)] or [*_QUALITY.finditer(name)]
    if not matches:
        return None
    return matches[-1][0], f"{name[: matches[-1].start()]} {name[matches[-1].end() :]}"


def holds_codes(layer: Asset, image: Asset) -> bool:
    """Whether a layer has only a few different numbers, where an image beside it has many."""
    few = np.unique(sample(layer.source, layer.index)).size
    return 1 < few <= _MOST_CODES and np.unique(sample(image.source, image.index)).size > 8 * few


def add_layer(product: Product, layer: Asset, sensor: str | None) -> None:
    """Use a band that is no image for what it shows, if it is a quality layer."""
    if split := quality_label(layer.aliases[0]):
        add_quality(product, split[0], [layer], sensor)


def add_quality(product: Product, label: str, layers: list[Asset], sensor: str | None) -> bool:
    """Whether the quality layer, which has these bands, could be read."""
    hinted = hinted_sensor(product.name)
    quality = read_quality(label, layers, sensor or (hinted.label if hinted else None))
    # A layer may come in a file for each resolution, but all those of one stack count.
    known = {band.scheme for band in product.quality if band.item != layers[0].item}
    product.quality += [band for band in quality if band.scheme not in known]
    if not quality:
        product.unread.append(layers[0].aliases[0])
    return bool(quality)


def read_quality(label: str, layers: list[Asset], sensor: str | None) -> list[Quality]:
    """How to read a quality layer, which has these bands; nothing if that is not known."""
    first = layers[0]
    sampled = None
    for coding in _codings(label, len(layers), sensor):
        scaling = _RESCALINGS[0]
        if _needs_codes(coding, first):
            sampled = sampled or _codes(first)
            if sampled is None:
                return []
            scaling, codes = sampled
            if coding.numbers is not None and not all(code in coding.numbers for code in codes):
                continue
        return [
            Quality(layer.item, scheme, layer.index, layer.subdataset, scaling)
            for layer, scheme in zip(layers, coding.schemes, strict=True)
            if scheme
        ]
    return []


def _codings(label: str, bands: int, sensor: str | None) -> Iterator[Coding]:
    for coding in _CODINGS:
        fits = _word(coding.label).fullmatch(label) and len(coding.schemes) == bands
        if fits and re.search(coding.sensor, sensor or ""):
            yield coding


def _needs_codes(coding: Coding, layer: Asset) -> bool:
    is_float = "float" in layer.header().dtypes[layer.index - 1]
    is_doubtful = coding.numbers is not None and not layer.is_certain
    return (is_float and coding.schemes != ("alpha",)) or is_doubtful


def _codes(layer: Asset) -> tuple[tuple[float, float], list[int]] | None:
    """The rescaling that a layer has been through, and the codes in a sample of it."""
    numbers = np.unique(sample(layer.source, layer.index)).astype(float)
    numbers = numbers[is_value(numbers) & (numbers != layer.header().nodata[layer.index - 1])]
    # An export may have 0 or a fill value where the image was masked.
    numbers = numbers[(numbers != 0) & (numbers > -1)]
    for scale, offset in _RESCALINGS:
        codes = (numbers - offset) / scale
        is_whole = abs(codes - np.rint(codes)) < (1e-6 if scale == 1 else 0.02)
        if (is_whole & (codes > -0.5) & (codes < 2**16)).all():
            return (scale, offset), np.rint(codes).astype(int).tolist()
    return None
