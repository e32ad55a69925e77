"""What the notebooks share: finding the plot, and keeping their results."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ppselect.arrays import Floats
from ppselect.outputs.folder import Outputs
from ppselect.outputs.names import folder_name
from ppselect.paper.application import agree, edited_columns, leading_terms
from ppselect.paper.data.bci import PAPER_SPECIES, read_bci
from ppselect.paper.data.datasets import SYNTHETIC_NOTICE, choose_dataset
from ppselect.paper.data.download import fetch, pinned_files
from ppselect.paper.data.forest import Forest
from ppselect.paper.data.synthetic import synthetic_forest
from ppselect.paper.headings import TITLES, readable
from ppselect.paper.methods_file import workbench_root
from ppselect.paper.own_methods import BUILT_IN_ESTIMATORS
from ppselect.paper.simulation.settings import Settings
from ppselect.paper.simulation.tables import beside_printed
from ppselect.report.exhibits import Exhibit
from ppselect.report.plots.drawing import RED, png, write_pdf
from ppselect.report.tables import write_table

OF_ONE_SPECIES = ("application", "lasso", "dantzig", "quadratures")


class Workbench:
    """The plot, and the folder for a notebook's tables and figures.

    The workflow names both.

    Parameters
    ----------
    forest_file : str, optional
        The file of a plot that the workflow has stored. Without it the plot is fetched or
        simulated here.
    results : str or pathlib.Path, optional
        The folder for results. By default it is `results/<dataset>/notebooks`, where they
        overwrite nothing of the workflow's.
    species : str, optional
        The species of the application. By default it is the plot's first, which on the paper's
        plot is the paper's. Any other gets a folder of its own within the default one.

    Attributes
    ----------
    forest : Forest
        The plot: its `maps` and `window`, the terms' `names` and values `Z`, and the `trees` of
        each species.
    root : pathlib.Path
        The workbench's folder.
    results : pathlib.Path
        The folder in which tables and figures are saved.
    """

    def __init__(
        self,
        forest_file: str | None = None,
        results: str | Path | None = None,
        species: str | None = None,
    ) -> None:
        self.root = workbench_root()
        forest = Forest.load(forest_file) if forest_file else self._open_forest()
        self.forest = forest.about(species)
        own = self.root / "results" / forest.dataset / "notebooks"
        if self.forest.species != forest.species:
            own /= folder_name(self.forest.species)
        self.results = Path(results or own)
        self._has_report = results is not None

    def printed(self, table: str) -> pd.DataFrame:
        """Read a table that the paper prints.

        Parameters
        ----------
        table : {"application", "simulation"}
            Which table.

        Returns
        -------
        DataFrame
            For "application", a row for each coefficient, with the columns `term`, `AL` and
            `ALDS`. For "simulation", a row for each `process`, `domain`, `p` and `method`, with
            its `tpr`, `fpr`, `rmse` and `seconds`.
        """
        return pd.read_csv(self.root / "data" / "paper" / f"{table}.csv")

    def reproduces(self, table: str, settings: Settings) -> bool:
        """Say whether the plot and the settings are those behind a table of the paper.

        Parameters
        ----------
        table : {"application", "simulation"}
            Which table. For "application", the species must be the paper's too.
        settings : Settings
            The settings in use.

        Returns
        -------
        bool
            True if the results can be compared with the printed ones.
        """
        if table == "application":
            is_papers = self.forest.species == PAPER_SPECIES and settings.has_papers_estimators
        else:
            is_papers = settings.is_papers_study
        return self.forest.is_papers and is_papers

    def printed_for(
        self, table: pd.DataFrame, settings: Settings, edited: Sequence[str] = ()
    ) -> pd.DataFrame:
        """Give the paper's coefficients, named for the table's columns that they go with.

        Parameters
        ----------
        table : DataFrame
            Estimates, as `coefficients` gives them.
        settings : Settings
            The settings behind them.
        edited : sequence of str, optional
            The columns to leave out, because their estimator is no longer the paper's.

        Returns
        -------
        DataFrame
            A row for the intercept and each term, and a column for each of the table's built-in
            estimators. It is empty unless the plot, species and settings are the paper's.
        """
        if not self.reproduces("application", settings):
            return pd.DataFrame()
        printed = self.printed("application").set_index("term")
        names = [name for name in table if name in BUILT_IN_ESTIMATORS and name not in edited]
        return pd.DataFrame({name: printed[name.partition("_")[0]] for name in names})

    def leading_terms(
        self, table: pd.DataFrame, settings: Settings, grid_size: int | None = None
    ) -> pd.DataFrame:
        """Give the largest slopes of the table's first column, and any printed ones.

        Parameters
        ----------
        table : DataFrame
            Estimates, as `coefficients` gives them, with "AL" or "ALDS" first.
        settings : Settings
            The settings behind them.
        grid_size : int, optional
            The number of values of λ on the first column's path. With it the estimate is
            checked, and one from an edited notebook gets no printed slopes.

        Returns
        -------
        DataFrame
            A row for each of the 12 slopes that are largest in absolute value, to four decimals.
            It has the table's columns, and `printed` if the paper's slopes can be compared.
        """
        first = table.iloc[:, :1]
        edited = edited_columns(self.forest, first, settings, grid_size) if grid_size else []
        if not (printed := self.printed_for(first, settings, edited)).empty:
            table = table.assign(printed=printed.iloc[:, 0])
        return self.table(leading_terms(table).round(4)).rename_axis(columns=self.forest.species)

    def check(self, estimate: Floats, library: Floats) -> None:
        """Print whether a notebook's estimate is the library's. A difference is no error.

        Parameters
        ----------
        estimate : ndarray of shape (1 + p,)
            The notebook's coefficients, with the intercept first.
        library : ndarray of shape (1 + p,)
            The library's. The two agree if no coefficient differs by more than 1e-4.
        """
        gap = np.abs(estimate - library).max()
        ours, theirs = np.count_nonzero(estimate[1:]), np.count_nonzero(library[1:])
        if agree(estimate, library):
            print(f"The library agrees, to within {gap:.0e}. Both select {ours} terms.")
        else:
            print(
                f"THE LIBRARY DIFFERS from this notebook, by up to {gap:.2g} in a coefficient. It "
                f"selects {theirs} terms, and the notebook {ours}.\nThat is expected if you "
                "have edited the method. The tables hold the notebook's estimate."
            )

    def beside_printed(self, table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
        """Add the printed scores to a simulation table, if the paper has any of its rows.

        Parameters
        ----------
        table : DataFrame
            Scores, as `simulation_table` gives them.
        settings : Settings
            The settings behind them.

        Returns
        -------
        DataFrame
            The same rows, with the further columns `tpr_printed`, `fpr_printed`, `rmse_printed`
            and `agrees`, which says whether a row is close to the printed one. If the plot or the
            settings are not the paper's, or it prints none of the rows, the table is unchanged.
        """
        if not self.reproduces("simulation", settings):
            return table
        both = beside_printed(table, self.printed("simulation"))
        return both if both["tpr_printed"].notna().any() else table

    def table(
        self, frame: pd.DataFrame, name: str | None = None, exhibits: Sequence[Exhibit] = ()
    ) -> pd.DataFrame:
        """Label a table if the plot is synthetic, and save it if it has a name.

        Parameters
        ----------
        frame : DataFrame
            The table.
        name : str, optional
            The name of its CSV, LaTeX and HTML files, which go in `tables` within `results`.
        exhibits : sequence of Exhibit, optional
            Tables laid out for print, which the LaTeX and HTML files then show instead.

        Returns
        -------
        DataFrame
            The same rows and columns. On the synthetic plot, a last column `dataset` says so.
        """
        frame = self.forest.labelled(frame)
        if name:
            flat, title = frame.reset_index() if frame.index.name else frame, TITLES.get(name)
            if name in OF_ONE_SPECIES:
                title = f"{title}: {self.forest.species}"
            write_table(
                flat,
                self.results / "tables" / name,
                title=title,
                readable=readable(flat),
                exhibits=exhibits,
                back="../report/index.html#files" if self._has_report else None,
                notice=self.notice,
            )
        return frame

    def show(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Turn a table into text for a reader.

        Parameters
        ----------
        frame : DataFrame
            The table.

        Returns
        -------
        DataFrame
            The same rows and columns, labelled as by `table`, with headings in words and the
            same number of decimals down each column.
        """
        return readable(self.forest.labelled(frame))

    def figure(self, figure: Figure, name: str | None = None) -> Figure:
        """Label a figure if the plot is synthetic, and save it if it has a name.

        Parameters
        ----------
        figure : matplotlib.figure.Figure
            The figure.
        name : str, optional
            The name of its PNG and PDF files, which go in `report/figures` within `results`.

        Returns
        -------
        matplotlib.figure.Figure
            The same figure, with any `notice` beneath it.
        """
        if self.notice:
            figure.supxlabel(self.notice.replace(". ", ".\n"), color=RED, fontsize="small")
        if name:
            names = f"{name}.png", f"{name}.pdf"
            with Outputs(self.results / "report/figures", names, _is_figure).writing() as scratch:
                (scratch / names[0]).write_bytes(png(figure))
                write_pdf(figure, scratch / names[1])
        return figure

    @property
    def notice(self) -> str | None:
        """The words that mark results from the synthetic plot, or None for a real plot."""
        return None if self.forest.is_real else SYNTHETIC_NOTICE

    def _open_forest(self) -> Forest:
        data = self.root / "data"
        dataset, message = choose_dataset("auto", data)
        if dataset == "synthetic":
            print(message)
            return synthetic_forest()
        for name, file in pinned_files(data / "sources.toml").items():
            fetch(file, data / "downloads" / name)
        return read_bci(data / "downloads")


def _is_figure(path: Path) -> bool:
    """Versions before 0.4 kept no record, and saved PNG files at 130 dots an inch."""
    head = path.read_bytes()[:200]
    return b"Matplotlib version" in head and b"pHYs" + round(130 / 0.0254).to_bytes(4) in head
