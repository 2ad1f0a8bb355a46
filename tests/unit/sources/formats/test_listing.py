import shutil
from pathlib import Path

import pytest

from histocover.sources.formats.listing import list_files
from scene_files import write_bands


@pytest.mark.parametrize("form", ["a.tif", "zip", "gztar"])
def test_a_reader_can_get_at_metadata_of_any_suffix(tmp_path, form):
    folder = write_bands(tmp_path / "product", "{}.tif", {"a": 1})
    (folder / "a.imd").write_text("sunEl = 41")
    path = folder / form if "." in form else Path(shutil.make_archive(folder, form, folder))
    listing = list_files([path])
    (image,) = listing.images()
    assert listing.item_at(image.path.with_suffix(".imd")).read() == b"sunEl = 41"
    assert listing.item_at(image.path.with_suffix(".rpb")) is None
