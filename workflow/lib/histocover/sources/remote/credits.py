"""The credit that each source's terms ask for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from histocover.sources.providers.stac import Json
from histocover.sources.remote.items import span


@dataclass(frozen=True)
class Credit:
    """A source's name, the sentence that credits it, and its licence if that has a name."""

    source: str
    credit: str
    licence: str | None


# By a pattern for the collection's id.
_KNOWN = {
    r"sentinel-2-.*": Credit(
        "Sentinel-2",
        "Contains modified Copernicus Sentinel data {years}",
        "Legal notice on the use of Copernicus Sentinel Data and Service Information",
    ),
    r"landsat-c2.*": Credit(
        "Landsat", "Landsat imagery courtesy of the U.S. Geological Survey", "Public domain"
    ),
    r"cop-dem-glo-30": Credit(
        "Copernicus DEM GLO-30",
        "Produced using Copernicus WorldDEM-30 © DLR e.V. 2010-2014 and © Airbus Defence and Space "
        "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights "
        "reserved. The organisations in charge of the Copernicus programme by law or by delegation "
        "do not incur any liability for any use of the Copernicus WorldDEM-30",
        "Licence for Copernicus DEM instance COP-DEM-GLO-30-F",
    ),
    r"esa-worldcover": Credit(
        "ESA WorldCover",
        "© ESA WorldCover project {years} / Contains modified Copernicus Sentinel data ({years}) "
        "processed by ESA WorldCover consortium",
        "CC BY 4.0",
    ),
}


def credit_for(collection: str, source: Json, items: Sequence[Json]) -> Credit:
    """The credit for these items' years. `source` is what the collection says of itself."""
    years = sorted({span(item)[0].year for item in items})
    when = "-".join(map(str, dict.fromkeys([years[0], years[-1]])))
    for pattern, known in _KNOWN.items():
        if re.fullmatch(pattern, collection):
            return Credit(known.source, known.credit.format(years=when), known.licence)
    title = str(source.get("title") or collection)
    licence = source.get("license")
    makers = ", ".join(map(str, source.get("providers") or ()))
    # In STAC these words stand for any licence that has no SPDX name.
    is_named = licence not in (None, "proprietary", "various", "other")
    return Credit(title, f"Data from {makers or title}, {when}", str(licence) if is_named else None)
