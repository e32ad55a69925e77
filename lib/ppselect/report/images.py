"""Figures as images within a page."""

from base64 import b64encode
from io import BytesIO

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ppselect.report.plots.drawing import png

DPI, MARGIN = 130, 8
# In inches: what a panel's labels usually take of its figure, and the room that they are given.
LABELS, ROOMS = np.array([0.9, 0.75]), (1.8, 4, 12)


def embedded(figure: Figure) -> str:
    """The source of an image. The figure is closed."""
    plt.close(figure)
    data = _panel_png(figure) if len(figure.axes) == 1 and not figure.legends else png(figure, DPI)
    return f"data:image/png;base64,{b64encode(data).decode()}"


def _panel_png(figure: Figure) -> bytes:
    """Laying a figure out takes longer than drawing it. So it is drawn with room to spare, and the
    margins are cut from the pixels."""
    figure.set_dpi(DPI)
    figure.set_layout_engine(None)
    panel = np.maximum(figure.get_size_inches() - LABELS, 0.3)
    for room in ROOMS:
        figure.set_size_inches(size := panel + 2 * room)
        figure.axes[0].set_position((*room / size, *panel / size))
        (canvas := FigureCanvasAgg(figure)).draw()
        pixels = np.asarray(canvas.buffer_rgba())
        is_inked = (colours := pixels.view(np.uint32)[..., 0]) != colours[0, 0]
        rows, columns = (np.flatnonzero(is_inked.any(axis=k)) for k in (1, 0))
        start = np.add([rows[0], columns[0]], -MARGIN)
        stop = np.add([rows[-1], columns[-1]], MARGIN)
        if ((start > 0) & (stop < is_inked.shape)).all():
            break
    pixels, image = pixels[*map(slice, np.maximum(start, 0), stop)].copy(), BytesIO()
    plt.imsave(image, pixels, format="png", origin="upper", pil_kwargs={"compress_level": 2})
    return image.getvalue()
