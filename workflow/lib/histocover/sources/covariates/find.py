"""From files, folders, archives and globs to the rasters of one covariate."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePath

from histocover.errors import HistocoverError, some_of
from histocover.raster import access
from histocover.raster.grid import Grid
from histocover.sources.covariates import dem
from histocover.sources.covariates.file import CovariateFile, gdal_name
from histocover.sources.formats.archives import is_archive, members
from histocover.sources.formats.listing import expand

MOST_FILES = 30_000

_SUFFIXES = (
    *(".tif", ".tiff", ".vrt", ".img", ".jp2", ".nc"),
    *(".hgt", ".asc", ".dem", ".dt0", ".dt1", ".dt2", ".bil", ".flt"),
)
_PACKED_SUFFIXES = (".hgt.gz", ".asc.gz", ".tif.gz")

Place = tuple[Path, str]
"""A file on disk, and the raster's name within it if that is an archive."""


def find_covariate(
    paths: Sequence[Path],
    grid: Grid,
    warnings: list[str] | None = None,
    is_dem: bool = False,
    as_in_format_2: bool = False,
) -> tuple[CovariateFile, ...]:
    """The rasters at these paths, in the order in which they count.

    `as_in_format_2` reads them as a model of that format or an earlier one was fitted to them.
    """
    warnings = [] if warnings is None else warnings
    is_dem = is_dem and not as_in_format_2
    places = [_places(path, unpacks=not as_in_format_2) for path in paths]
    if (count := len({place for at_path in places for place in at_path})) > MOST_FILES:
        raise HistocoverError(
            f"there are {count:,} rasters; the limit is {MOST_FILES:,}. Give only those that lie "
            "on the map."
        )
    files: list[CovariateFile] = []
    with access.gdal_settings():
        for at_path in places:
            described = _heights(at_path, grid) if is_dem else _all(at_path, grid)
            warnings += _rivals(described)
            files += described
        if is_dem:
            warnings += dem.doubts(files)
    return tuple(dict.fromkeys(files))


def _places(path: Path, unpacks: bool) -> list[Place]:
    matched = expand(path)
    is_named = matched == [path] and not path.is_dir()
    inside = [file for top in matched for file in (top, *sorted(top.rglob("*")))]
    visible = [file for file in inside if not file.is_dir() and file.name[0] != "."]
    places = [(file, "") for file in visible if file.name.lower().endswith(_SUFFIXES)]
    if unpacks or not places:
        places += [place for file in visible for place in _packed(file)]
    if not (places or is_named):
        raise HistocoverError(f"{path} holds no raster. Give GeoTIFFs, or name each file.")
    return places or [(path, "")]


def _packed(file: Path) -> list[Place]:
    if not is_archive(file):
        return [(file, "")] if file.name.lower().endswith(_PACKED_SUFFIXES) else []
    names = (item.path.relative_to(file).as_posix() for item in members(file))
    return [(file, name) for name in sorted(names) if name.lower().endswith(_SUFFIXES)]


def _all(places: list[Place], grid: Grid) -> list[CovariateFile]:
    return [_described(*place, grid) for place in places]


def _heights(places: list[Place], grid: Grid) -> list[CovariateFile]:
    """Without the masks and pictures that come with a DEM."""
    files, unusable = [], []
    for path, member in places:
        try:
            files.append(replace(_described(path, member, grid), is_dem=True))
        except HistocoverError as error:
            if not dem.is_auxiliary(path / member) and not _is_picture(path, member):
                raise
            unusable.append(error)
    if not files:
        raise unusable[0]
    return dem.without_auxiliaries(files)


def _is_picture(path: Path, member: str) -> bool:
    with access.open_raster(gdal_name(path, member)) as raster:
        return raster.count > 1 and set(raster.dtypes) == {"uint8"}


def _described(path: Path, member: str, grid: Grid) -> CovariateFile:
    name = path / member
    with access.open_raster(gdal_name(path, member)) as raster:
        bands = access.image_bands(raster)
        file_grid = access.grid_of(raster)
        if len(bands) > 1:
            raise HistocoverError(
                f"{name} has {len(bands)} bands. Save the one that you want as a file of its own."
            )
        if (file_grid.crs is None) != (grid.crs is None):
            lacking = name if grid.crs else "the scenes"
            raise HistocoverError(
                f"{name} cannot be placed, since there is no CRS in {lacking}. Assign one in a GIS."
            )
        beside = [*map(Path, raster.files), access.projection_file(raster)]
        others = tuple(file for file in beside if file and file != path and file.is_file())
        (band,) = bands
        unit, dtype = raster.units[band - 1] or "", raster.dtypes[band - 1]
        window = access.extent(raster)
        return CovariateFile(path, others, band, unit, file_grid, window, dtype, member)


def _rivals(files: list[CovariateFile]) -> Iterator[str]:
    """Which of several files on the same pixels counts is otherwise left to their names."""
    names: dict[object, dict[str, None]] = {}
    for file in files:
        if file.name.suffix.lower() != ".vrt":
            names.setdefault((file.grid, file.window), {})[_unpacked(file.name)] = None
    for first, *others in names.values():
        if others:
            yield (
                f"{first} covers the same pixels as {some_of(others)}, and is used because it "
                "comes first. If that is wrong, give only the right files in `features`."
            )
            return


def _unpacked(name: PurePath) -> str:
    return name.name.removesuffix(".gz")
