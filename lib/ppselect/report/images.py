"""Figures as images within a page."""

from base64 import b64encode
from io import BytesIO

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

DPI, MARGIN = 130, 8


def embedded(figure: Figure) -> str:
    """The source of an image. The figure is closed.

    It is drawn once, and its margins are cut from the pixels. `savefig` would draw it three times.
    """
    plt.close(figure)
    figure.set_dpi(DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    colours = pixels.view(np.uint32)[..., 0]
    rows, columns = (np.flatnonzero((colours != colours[0, 0]).any(axis=k)) for k in (1, 0))
    top, left = max(rows[0] - MARGIN, 0), max(columns[0] - MARGIN, 0)
    pixels, image = pixels[top : rows[-1] + MARGIN, left : columns[-1] + MARGIN].copy(), BytesIO()
    plt.imsave(image, pixels, format="png", origin="upper", pil_kwargs={"compress_level": 2})
    return f"data:image/png;base64,{b64encode(image.getvalue()).decode()}"
