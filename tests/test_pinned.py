"""The released environments play as they did. A recording is replaced only to correct a fault."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pinned import CASES, FOLDER, episodes


@pytest.mark.parametrize("case", CASES)
def test_seeded_episodes_are_those_recorded(case):
    played = episodes(case)
    with np.load(FOLDER / f"{case}.npz") as recorded:
        assert played.keys() == recorded.keys()
        for name, values in played.items():
            if values.dtype.kind == "f":
                tolerance = 1e-5 if values.dtype == np.float32 else 1e-8
                assert_allclose(values, recorded[name], rtol=tolerance, atol=tolerance, err_msg=name)
            else:
                assert_array_equal(values, recorded[name], err_msg=name)
