from base64 import b64decode
from io import BytesIO

import matplotlib.pyplot as plt
import pytest

from ppselect.report.images import embedded
from ppselect.report.plots.drawing import new_figure, png


@pytest.mark.parametrize("letters", [3, 20, 60])
def test_no_label_is_cut_off_however_long(letters):
    figure, ax = new_figure()
    ax.set_yticks([0.5], ["m" * letters])
    found = plt.imread(BytesIO(b64decode(embedded(figure).partition(",")[2])))
    # Matplotlib measures the same figure by its artists, with a slightly wider margin.
    assert found.shape == pytest.approx(plt.imread(BytesIO(png(figure))).shape, abs=25)
