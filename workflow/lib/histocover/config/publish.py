"""The `publish` section."""

from histocover.config.section import Section


class Publish(Section):
    polygons: bool = False
    """Also write `landcover.gpkg`, the map as polygons."""
    confidence: bool = False
    """Also write `confidence.tif`: the probability of each pixel's cluster, from 1 to 100."""
    out_of_range: bool = False
    """Also write `out_of_range.tif`: 2 where a pixel's cell holds fewer than P pixels, else 1."""
