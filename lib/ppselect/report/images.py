"""Figures as images within a page."""

from base64 import b64encode
from io import BytesIO
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from ppselect.report.plots.drawing import png, write_pdf

DPI, MARGIN = 130, 8
# In inches: what a panel's labels usually take of its figure, and the room that they are given.
LABELS, ROOMS = np.array([0.9, 0.75]), (1.8, 4, 12)


def embedded(figure: Figure, pdf: Path | None = None) -> str:
    """The source of an image. The figure is closed, and is also written to any `pdf`."""
    plt.close(figure)
    is_panel = len(figure.axes) == 1 and not figure.legends
    data, box = _panel_png(figure) if is_panel else (png(figure, DPI), None)
    if pdf:
        write_pdf(figure, pdf, box or "tight")
    return f"data:image/png;base64,{b64encode(data).decode()}"


def _panel_png(figure: Figure) -> tuple[bytes, Bbox]:
    """Laying a figure out takes longer than drawing it. So it is drawn with room to spare, and the
    margins are cut from the pixels. The box says what is left, in inches."""
    figure.set_dpi(DPI)
    figure.set_layout_engine(None)
    ax = figure.axes[0]
    ax.set_title(ax.get_title(), y=1)  # Or all the ticks would be measured to place it.
    panel = np.maximum(figure.get_size_inches() - LABELS, 0.3)
    for room in ROOMS:
        figure.set_size_inches(size := panel + 2 * room)
        ax.set_position((*room / size, *panel / size))
        (canvas := FigureCanvasAgg(figure)).draw()
        pixels = np.asarray(canvas.buffer_rgba())
        is_inked = (colours := pixels.view(np.uint32)[..., 0]) != colours[0, 0]
        rows, columns = (np.flatnonzero(is_inked.any(axis=k)) for k in (1, 0))
        start = np.add([rows[0], columns[0]], -MARGIN)
        stop = np.add([rows[-1], columns[-1]], MARGIN)
        if ((start > 0) & (stop < is_inked.shape)).all():
            break
    height = len(pixels)
    box = Bbox(np.array([[start[1], height - stop[0]], [stop[1], height - start[0]]]) / DPI)
    pixels, image = pixels[*map(slice, np.maximum(start, 0), stop)].copy(), BytesIO()
    plt.imsave(image, pixels, format="png", origin="upper", pil_kwargs={"compress_level": 2})
    return image.getvalue(), box
