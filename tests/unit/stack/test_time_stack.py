import numpy as np

from histocover.methods.digital_numbers import NODATA
from histocover.raster.blocks import Window
from histocover.stack import time_stack as pile


def test_a_pile_on_disk_gives_back_any_strip(tmp_path, monkeypatch):
    monkeypatch.setattr(pile, "_BYTES_IN_MEMORY", 100)
    block, part = Window(-3, 5, 9, 20), Window(0, 7, 6, 20)
    whole = np.random.default_rng(0).integers(0, 999, (2, 2, *block.shape), np.uint16)
    expected = np.full_like(whole, NODATA)
    expected[0], expected[1][:, *part.within(block)] = whole[0], whole[1][:, *part.within(block)]
    with pile.TimeStack(tmp_path) as dates:
        dates.add(block, whole[0])
        dates.add(part, whole[1][:, *part.within(block)])
        for strip in block.blocks(4):
            wanted = expected[::-1, 1][:, *strip.within(block)].reshape(2, -1)
            assert np.array_equal(dates.rows(strip, 1, [1, 0]), wanted)
