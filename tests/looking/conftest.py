import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import ppselect as pp


@pytest.fixture(autouse=True)
def _figures_are_closed():
    yield
    plt.close("all")


@pytest.fixture
def maps():
    """Synthetic, on cells of 10 m: `east` is x, `tail` is skewed, and `soil` has two halves."""
    x, y = np.meshgrid(np.arange(100) * 10 + 5.0, np.arange(50) * 10 + 5.0)
    soil = np.where(y < 100, "wet clay", "sand")
    layers = {"east": x, "tail": np.exp(y / 100), "both": x + y, "soil": soil}
    captions = {"titles": {"east": "Easting"}, "units": {"east": "m"}}
    return pp.read_covariates(layers, extent=(0, 1000, 0, 500), crs=32617, **captions)


@pytest.fixture
def trees():
    """Synthetic, and more common in the east."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": 1000 * rng.random(400) ** 0.5, "y": rng.uniform(0, 500, 400)})
    status = np.where(np.arange(400) % 4, "alive", "dead")
    return table.assign(status=status, dbh=np.arange(400) + 10, year=2001 + np.arange(400) % 2)


@pytest.fixture
def yearly():
    """A synthetic map that is 1 in 2001 and 2 in 2002, plus x / 1000."""
    import xarray as xr

    x, y = np.arange(10) * 100 + 50.0, np.arange(5) * 100 + 50.0
    values = np.array([1, 2])[:, None, None] + x / 1000 + 0 * y[:, None]
    return pp.read_covariates(
        {"rain": xr.DataArray(values, {"year": [2001, 2002], "y": y, "x": x})}
    )
