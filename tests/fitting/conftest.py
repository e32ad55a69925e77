import numpy as np
import pytest

from builders import intensity_from, random_fields
from ppselect.simulation.processes import poisson


@pytest.fixture
def fields():
    return random_fields()


@pytest.fixture
def xy(fields):
    """Independent points with slopes 0.8 for a and −0.5 for b."""
    intensity = intensity_from(0.8 * fields["a"] - 0.5 * fields["b"], 1500)
    return poisson(intensity, np.random.default_rng(0))


@pytest.fixture
def habitat(fields):
    return np.array(["bog", "forest", "heath"])[np.digitize(fields["a"], [-0.5, 0.5])]
