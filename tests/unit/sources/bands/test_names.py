from scene_files import one, write_bands


def test_a_superscript_in_a_name_is_no_band_number(tmp_path):
    assert len(one(write_bands(tmp_path, "plot_{}.tif", {"1": 1, "2²": 2})).bands) == 2
