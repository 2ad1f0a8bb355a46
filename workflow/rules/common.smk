# The files that several rules share.
#
# An input without a name is not an option of the script. It is there so that a change runs the
# job again: a list that `each` goes through, a choice in plan/choices/ that decides which files
# the job reads, or a stamp in plan/inputs/ of the user's own files.

# What `each` can go through: a map's tiles, a tile's scenes, and the planner's lists.
MAP = "<work>/plan/maps/{map}.json"
TILE = "<work>/plan/tiles/{map}/{tile}.json"
NEIGHBOURS = "<work>/plan/neighbours/{map}/{tile}.json"
PARENTS = "<work>/plan/parents/{scene}.json"
PAIR_TILES = "<work>/plan/changes/{before}/{after}.json"
PAIR_NEIGHBOURS = "<work>/plan/changes/{before}/{after}/{tile}.json"
LABELLED_TILES = "<work>/plan/lists/labelled.json"
REFERENCE_TILES = "<work>/plan/lists/referenced.json"
TARGET_SCENE = "<work>/plan/lists/target.json"
MEASURED_SCENES = "<work>/plan/lists/measured.json"
BASELINE_TILES = "<work>/plan/lists/baselines.json"
# A map's place in its series, and the nearest earlier tiles that it builds on.
ROLE = "<work>/plan/series/{map}/role.json"
BASELINE_OF_MAP = "<work>/plan/series/{map}/baseline.json"
STATES_OF_MAP = "<work>/plan/series/{map}/states.json"
STATES_OF_TILE = "<work>/plan/series/{map}/{tile}.json"
# These span all maps, so only a job of the whole run may take them.
ALL_SCENES = "<work>/plan/lists/scenes.json"
ALL_TILES = "<work>/plan/lists/tiles.json"
ALL_PAIRS = "<work>/plan/lists/pairs.json"
COMPARED_TILES = "<work>/plan/lists/compared_tiles.json"
HISTORY_TILES = "<work>/plan/lists/history.json"
MAPS_OF_TILE = "<work>/plan/history/{tile}.json"

# The maps that follow another have rules of their own, in series.smk.
FOLLOWING = "|".join(plan.run.followers) or "(?!)"
UNFOLLOWING = "|".join(key for key in plan.run.maps if key not in plan.run.followers)

# A tile's feature stack, and the counts of the gaps that were filled in it.
STACK = [f"<work>/tiles/{{map}}/{{tile}}/{name}.tile" for name in ("bands", *plan.run.groups)]
FILLED = [f"<work>/tiles/{{map}}/{{tile}}/{name}.json" for name in plan.run.groups]
# A tile's clusters; or its taught classes, if it has any; or those with parts and corrections.
CLUSTERS = "<work>/tiles/{map}/{tile}/clusters.tile"
PREDICTED = "<work>/tiles/{map}/{tile}/classes.tile" if choices["taught"] else CLUSTERS
ASSIGNED = "<work>/tiles/{map}/{tile}/assigned.tile"
CLASSES = ASSIGNED if choices["assigned"] else PREDICTED
# What a year hands on to the next.
STATE = "<work>/tiles/{map}/{tile}/state.tile"


def unless_following(pattern):
    """A map that follows another has its classes and their confidence in one file."""
    return lambda row: ASSIGNED if row["map"] in plan.run.followers else pattern


def own_and_around(*patterns):
    """These files of the job's tile, and then those of its neighbours."""
    return lambda wildcards: each(None, *patterns)(wildcards) + each(NEIGHBOURS, *patterns)(
        wildcards
    )


def raster_tiles(wildcards):
    files = {
        "landcover": "<work>/tiles/{map}/{tile}/landcover.tile",
        "confidence": unless_following(PREDICTED),
    }
    return each(MAP, files.get(wildcards.raster, CLUSTERS))(wildcards)
