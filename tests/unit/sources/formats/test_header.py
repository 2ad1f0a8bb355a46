import pytest
import rasterio
import rasterio.shutil
import tifffile

from helpers import write_raster
from histocover.errors import HistocoverError
from scene_files import SIX, cut, find, names, noise, one, read


@pytest.mark.parametrize(
    ("name", "profile"),
    [
        ("a.tif", {}),
        ("a.tif", {"driver": "COG"}),
        ("a.bsq", {"driver": "ENVI"}),
        ("a.img", {"driver": "HFA"}),
        ("a.jp2", {"driver": "JP2OpenJPEG"}),
        ("a.nc", {"driver": "netCDF"}),
    ],
)
def test_a_truncated_image_is_never_read_as_zeros(tmp_path, name, profile):
    source = write_raster(tmp_path / "source.tif", noise(2, 200, 200, "int16"), nodata=-1)
    rasterio.shutil.copy(source, tmp_path / name, **profile)
    with pytest.raises(HistocoverError, match=r"Scene a: .*(cut short|damaged)"):
        read(one(cut(tmp_path / name, 0.7)))


def test_a_vrt_needs_its_sources_on_disk(tmp_path):
    source, vrt = write_raster(tmp_path / "source.tif", noise(2)), tmp_path / "a.vrt"
    rasterio.shutil.copy(source, vrt, driver="VRT")
    source.unlink()
    with pytest.raises(HistocoverError, match=r"Scene a: .*source\.tif, which is missing"):
        find(vrt)
    vrt.write_text(vrt.read_text().replace("source.tif", "https://example.invalid/source.tif"))
    with pytest.raises(HistocoverError, match="nothing is fetched"):
        find(vrt)


def test_snap_names_bands_in_a_tag_of_its_own(tmp_path):
    tag = (65000, "s", 0, "".join(f"<BAND_NAME>B{n}</BAND_NAME>" for n in "2348"))
    tifffile.imwrite(
        tmp_path / "a.tif",
        noise(4),
        photometric="minisblack",
        planarconfig="separate",
        extratags=[tag],
    )
    assert names(one(tmp_path)) == SIX[:4]
