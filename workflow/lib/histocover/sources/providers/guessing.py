"""Names for bands that come without a provider's metadata."""

from collections.abc import Sequence

from histocover.errors import shortened
from histocover.sources.bands.names import COMMON, INDEX, band_key, index_in, listed_bands
from histocover.sources.bands.sensors import (
    ETM,
    OLI,
    TM,
    hinted_sensor,
    possible_sensors,
    sensor_with,
)
from histocover.sources.providers.product import Asset, Product

# The span of each band in micrometres; the wavelength nearest to its middle gets the name.
_SPANS = {
    "blue": (0.45, 0.52),
    "green": (0.52, 0.60),
    "red": (0.62, 0.69),
    "nir": (0.76, 0.91),
    "swir1": (1.55, 1.75),
    "swir2": (2.05, 2.35),
}
_MOST_IN_EXAMPLE = 32
_CORRECT_IT = "Set `bands` if that is wrong."


def name_by_number(product: Product, assets: Sequence[Asset], labels: Sequence[str]) -> bool:
    """Name bands that are labelled like B4, if the scene's name or the numbers show the sensor."""
    numbers = [band_key(label) for label in labels]
    signs = [*labels, *(asset.aliases[0] for asset in product.assets)]
    sensor = hinted_sensor(product.name) or hinted_sensor(assets[0].aliases[0])
    reason = "the scene's name suggests"
    possible = [candidate.bands.items() for candidate in possible_sensors(signs)]
    named = {(number, sensor.bands.get(number)) for number in numbers} if sensor else {(0, 0)}
    if not any(named <= bands for bands in possible):
        sensor = sensor_with(numbers, set(signs))
        reason = "their numbers suggest"
    if sensor is None:
        return False
    for asset, number in zip(assets, numbers, strict=True):
        asset.name = sensor.bands[number]
        asset.aliases += (f"B{number}",)
    product.sensor = sensor.label
    product.naming = (
        f"The bands were taken for {sensor.label} bands {', '.join(numbers).upper()}, as "
        f"{reason}. {_CORRECT_IT}"
    )
    return True


def name_unlabelled(product: Product) -> None:
    """Name the bands of a stack by what its name lists, its sensor, or the colours that show it."""
    assets = _images(product)
    sensor = hinted_sensor(product.name)
    colours = [asset.header().colours[asset.index - 1] for asset in assets]
    listed = listed_bands(product.name, len(assets)) if len(assets) > 1 else None
    if len(assets) == 1 and (index := index_in(product.name)):
        assets[0].name = index
    elif listed and listed[0] in COMMON:
        _name_in_order(product, listed, "as the scene's name lists them")
    elif listed and name_by_number(product, assets, listed):
        return
    elif len(assets) == 6 and sensor in (TM, ETM, OLI):
        # Six bands of Landsat are nearly always its six 30 m bands, in order.
        name_by_number(product, assets, list("234567" if sensor is OLI else "123457"))
    elif sorted(colours) == ["blue", "green", "red"]:
        _name_in_order(product, colours, "by the colours they are shown in")


def _images(product: Product) -> list[Asset]:
    return [asset for asset in product.assets if not asset.on_request] or product.assets


def _name_in_order(product: Product, names: Sequence[str], reason: str) -> None:
    for asset, name in zip(_images(product), names, strict=True):
        asset.name = name
    product.naming = f"The bands were named {reason}. {_CORRECT_IT}"


def name_by_wavelength(product: Product, wavelengths: Sequence[float | None]) -> bool:
    for name, (low, high) in _SPANS.items():
        inside = [
            (abs(length - (low + high) / 2), position)
            for position, length in enumerate(wavelengths)
            if length and low <= length <= high
        ]
        if inside:
            product.assets[min(inside)[1]].name = name
            product.naming = f"The bands were named by their wavelengths. {_CORRECT_IT}"
    return product.naming is not None


def is_known(name: str) -> bool:
    """Whether a band's name is a colour or an index."""
    return name in COMMON or INDEX.fullmatch(name) is not None


def admit_unknown(product: Product) -> None:
    """If no band's name says what it shows, tell the user how to name them."""
    images = _images(product)
    if any(is_known(asset.name) for asset in images):
        return
    labels = [asset.aliases[0] for asset in images if band_key(asset.aliases[0])[:1].isdigit()]
    doubt = (
        f" {shortened(labels[0])} is another colour on each sensor."
        if len(labels) == len(images)
        else ""
    )
    example = example_of_bands([asset.number or asset.name for asset in images])
    product.naming = (
        f"What the bands show is not known.{doubt} For a better map and legend, name them all, "
        f"as in `bands: {example}`. A band that is not listed is left out."
    )


def example_of_bands(numbers: Sequence[int | str]) -> str:
    """A value of `bands`, as YAML, that keeps all these band numbers or names."""
    names = [*_SPANS][: len(numbers)] if len(numbers) > 2 else ["red", "nir"][-len(numbers) :]
    names += [
        f"band{key}" if isinstance(key, int) else key
        for key in numbers[len(names) : _MOST_IN_EXAMPLE]
    ]
    pairs = [f"{name}: {number}" for name, number in zip(names, numbers, strict=False)]
    if len(numbers) > len(pairs):
        pairs.append("...")
    return "{" + ", ".join(pairs) + "}"
