"""Where each work file lies, relative to the work folder. The names in braces are wildcards."""

_KEY, _PLACE = r"[A-Za-z0-9-]+", r"r-?\d+_c-?\d+"
WILDCARDS = {
    "scene": _KEY,
    "map": _KEY,
    "place": _PLACE,
    "tile": f"{_KEY}_{_PLACE}",
    "layer": "landcover|clusters|confidence|out_of_range",
}

RUN = "plan/run.json"
SETTINGS = "plan/settings/{rule}.json"
REGION = "plan/region.json"
SCENE = "plan/scenes/{scene}.json"
PARENTS = "plan/parents/{scene}.json"
TILE = "plan/tiles/{tile}.json"
NEIGHBOURS = "plan/neighbours/{tile}.json"
MAP = "plan/maps/{map}.json"
PLACE = "plan/places/{place}.json"

DESTRIPING = "scenes/{scene}/destriping.npz"
SURVEY = "scenes/{scene}/survey.npz"
MATCHING = "scenes/{scene}/matching.npz"
ANCHOR = "scenes/{scene}/anchor.json"

TILES = "tiles"
BANDS = "tiles/{tile}/bands.npy"
INGESTED = "tiles/{tile}/ingested.json"
TEXTURE = "tiles/{tile}/texture.npy"
HISTOGRAMS = "tiles/{tile}/histograms.npz"
CUBE = "tiles/{tile}/cube.npz"
CLUSTERS = "tiles/{tile}/clusters.npy"
CLASSIFIED = "tiles/{tile}/classified.npz"
LANDCOVER = "tiles/{tile}/landcover.npy"
GENERALIZED = "tiles/{tile}/generalized.npz"
CHANGE = "places/{place}/change.npz"

ENCODINGS = "model/encodings.json"
BASELINE = "model/baseline.json"
LEVELS = "model/levels.json"
MODEL = "model/model.json"
LEGEND = "model/legend.json"
ASSESSMENT = "model/assessment.json"

# Finished files wait here until all can be delivered together.
LAYER = "staged/maps/{map}/{layer}.tif"
SIDECARS = ("staged/maps/{map}/landcover.tif.aux.xml", "staged/maps/{map}/landcover.qml")
AREAS = "staged/maps/{map}/areas.csv"
POLYGONS = "staged/maps/{map}/landcover.gpkg"
LEGEND_CSV = "staged/legend.csv"
SUMMARY = "staged/summary.json"
REPORT = "staged/report.html"
DELIVERED = "delivered.json"

USAGE = "usage/{rule}/{target}.json"
LOG = "../logs/{rule}/{target}.log"
