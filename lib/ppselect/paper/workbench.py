"""What the notebooks share: finding the plot, and keeping their results."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ppselect.atomic import replacing
from ppselect.errors import InputError
from ppselect.model.display.drawing import RED, png
from ppselect.paper.application import leading_terms
from ppselect.paper.data.bci import PAPER_SPECIES, read_bci
from ppselect.paper.data.datasets import SYNTHETIC_NOTICE, choose_dataset
from ppselect.paper.data.download import fetch, pinned_files
from ppselect.paper.data.forest import Forest
from ppselect.paper.data.synthetic import synthetic_forest
from ppselect.paper.simulation.settings import Settings
from ppselect.paper.simulation.tables import beside_printed
from ppselect.report.tables import write_table


class Workbench:
    """The plot, and the folder for a notebook's tables and figures.

    The workflow names both. Without them the plot is fetched or simulated here, and results go
    to `results/<dataset>/notebooks`, where they overwrite nothing of the workflow's.
    `species` is that of the application, by default the paper's.
    """

    def __init__(
        self,
        forest_file: str | None = None,
        results: str | Path | None = None,
        species: str | None = None,
    ) -> None:
        self.root = _project_root()
        forest = Forest.load(forest_file) if forest_file else self._open_forest()
        self.forest = forest.about(species)
        self.results = Path(results or self.root / "results" / self.forest.dataset / "notebooks")

    def printed(self, table: str) -> pd.DataFrame:
        """The paper's "application" or "simulation" table."""
        return pd.read_csv(self.root / "data" / "paper" / f"{table}.csv")

    def reproduces(self, table: str, settings: Settings) -> bool:
        """Whether the plot and the settings are those behind the paper's `table`."""
        if table == "application":
            return self.forest.species == PAPER_SPECIES and settings.has_papers_estimators
        return self.forest.is_real and settings.is_papers_study

    def leading_terms(self, table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
        """The largest slopes of the first column, "AL" or "ALDS", and any printed ones."""
        if self.reproduces("application", settings):
            printed = self.printed("application").set_index("term")
            table = table.assign(printed=printed[table.columns[0]])
        return self.table(leading_terms(table).round(4))

    def beside_printed(self, table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
        """A simulation table, with the printed scores if the paper has any of its rows."""
        if not self.reproduces("simulation", settings):
            return table
        both = beside_printed(table, self.printed("simulation"))
        return both if both["tpr_printed"].notna().any() else table

    def table(self, frame: pd.DataFrame, name: str | None = None) -> pd.DataFrame:
        """Save the table if it has a `name`, and return it, labelled if it is synthetic."""
        frame = self.forest.labelled(frame)
        if name:
            flat = frame.reset_index() if frame.index.name else frame
            write_table(flat, self.results / "tables" / name)
        return frame

    def figure(self, figure: Figure, name: str | None = None) -> Figure:
        """Save the figure if it has a `name`, and return it, labelled if it is synthetic."""
        if not self.forest.is_real:
            figure.supxlabel(SYNTHETIC_NOTICE, color=RED, fontsize="small")
        if name:
            with replacing(self.results / "report" / "figures" / f"{name}.png") as scratch:
                scratch.write_bytes(png(figure))
        return figure

    def _open_forest(self) -> Forest:
        data = self.root / "data"
        dataset, message = choose_dataset("auto", data)
        if dataset == "synthetic":
            print(message)
            return synthetic_forest()
        for name, file in pinned_files(data / "sources.toml").items():
            if not (data / "downloads" / name).exists():
                fetch(file, data / "downloads" / name)
        return read_bci(data / "downloads")


def _project_root() -> Path:
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "data" / "sources.toml").is_file():
            return folder
    raise InputError("This notebook runs inside a workbench. Make one with `ppselect init DIR`.")
