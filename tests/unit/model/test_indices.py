import numpy as np
import pytest

from histocover.methods.digital_numbers import NODATA, Encoding
from histocover.model.indices import INDEX_ENCODING, normalized_difference


def test_an_index_uses_values_not_stored_numbers():
    nir, red = np.array([[4000, 900, 1000, NODATA], [2000, 2000, 1000, NODATA]], np.uint16)
    dn = normalized_difference(nir, red, [Encoding(1e-4, -0.1)] * 2)
    assert INDEX_ENCODING.values(dn[:2]) == pytest.approx([0.5, -1], abs=1e-3)
    assert dn[3] == NODATA
