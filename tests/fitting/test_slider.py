import matplotlib.pyplot as plt
import numpy as np
import pytest

import ppselect as pp
from builders import as_maps, intensity_from, random_fields
from ppselect.simulation.processes import poisson


def test_the_slider_starts_at_the_chosen_lambda_and_redraws():
    fields = random_fields()
    maps, xy = as_maps(fields), poisson(intensity_from(fields["a"], 300), np.random.default_rng(0))
    fit, figures = pp.fit(xy, maps, clustering="none", lambdas=10), plt.get_fignums()
    slider, picture = fit.lambda_slider(maps).children
    assert slider.value == fit.path.best_index
    first = bytes(picture.value)
    slider.value = 0
    assert first.startswith(b"\x89PNG")
    assert bytes(picture.value) != first
    assert plt.get_fignums() == figures
    with pytest.raises(pp.InputError, match="no path"):
        pp.fit(xy, maps, clustering="none", method="mle").lambda_slider(maps)
