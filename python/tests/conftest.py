import numpy as np
import pytest

import hufz


@pytest.fixture(scope="session")
def walk():
    """A random walk in 32-bit integers, of three blocks and a part."""
    steps = np.random.default_rng(7).integers(-300, 301, 900_000)
    samples = steps.cumsum().astype("<i4")
    samples.flags.writeable = False
    return samples


@pytest.fixture(scope="session")
def data(walk):
    return walk.tobytes()


@pytest.fixture(scope="session")
def packed(data):
    return hufz.compress(data)
