"""A Jupyter slider that moves along a path."""

from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from ppselect.errors import InputError
from ppselect.report.plots.drawing import png
from ppselect.solvers.path import Path


def lambda_slider(path: Path | None, draw: Callable[[float], Figure]) -> Any:
    """A slider above the figure that `draw` gives for its λ. It starts at the chosen one."""
    if path is None:
        raise InputError("This fit has no path of λ. Fit with the method 'lasso' or 'dantzig'.")
    try:
        from ipywidgets import Image, SelectionSlider, VBox
    except ImportError as error:
        raise InputError("The slider needs ipywidgets. Install it, or use plot_lambda.") from error

    slider = SelectionSlider(
        options=[(f"{path.lambdas[row]:.2g}", int(row)) for row in path.lambdas.argsort()],
        value=path.best_index or 0,
        description="λ",
        continuous_update=False,
        layout={"width": "90%"},
    )
    picture = Image(format="png", layout={"max_width": "100%"})

    def redraw(_change: object = None) -> None:
        figure = draw(path.lambdas[slider.value])
        picture.value = png(figure, dpi=100)
        plt.close(figure)

    slider.observe(redraw, names="value")
    redraw()
    return VBox([slider, picture])
