"""The titles of the notebooks' pages in the report, and the links between them."""

from collections.abc import Mapping
from typing import Any

from ppselect.paper.data.datasets import SYNTHETIC_NOTICE
from ppselect.paper.simulation.cells import Cell
from ppselect.report.notebook_page import write_notebook_page

CELLS_PAGE = "simulation.html"
PAGES = {
    "02_data.ipynb": "data.html",
    "03_adaptive_lasso.ipynb": "lasso.html",
    "04_dantzig_selector.ipynb": "dantzig.html",
    "05_simulation_cell.ipynb": CELLS_PAGE,
    "06_theorem.ipynb": "theorem.html",
    "07_species.ipynb": "species.html",
    "08_placebo.ipynb": "placebo.html",
}


def write_page_of(notebook: str, page: str, parameters: Mapping[str, Any], dataset: str) -> None:
    """Of an executed notebook, which ran with these `parameters`."""
    title, keys = None, ("process", "domain", "p", "reading")
    if all(key in parameters for key in keys):
        title = f"Simulation: {Cell(*(parameters[key] for key in keys)).title}"
    notice = SYNTHETIC_NOTICE if dataset == "synthetic" else None
    write_notebook_page(notebook, page, notice, PAGES, title)
