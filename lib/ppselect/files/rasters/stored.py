"""Cells that stay in their file until a block of them is asked for."""

from abc import ABC, abstractmethod
from pathlib import Path

import numpy as np

from ppselect.arrays import Floats
from ppselect.errors import InputError
from ppselect.files.disk.limits import require_block_fits
from ppselect.files.disk.local import local_file, reading
from ppselect.geometry.grid import Grid


class StoredCells(ABC):
    """Holds no open file, so that it can be pickled and used in another process."""

    def __init__(self, path: Path, grid: Grid, north_up: bool) -> None:
        self.path, self.grid, self.north_up = path, grid, north_up
        self.version = self._version()

    def __getitem__(self, block: tuple[slice, slice], /) -> Floats:
        rows, columns = range(self.grid.ny)[block[0]], range(self.grid.nx)[block[1]]
        if not (rows and columns):
            return np.empty((len(rows), len(columns)))
        bottom, top = sorted((rows[0], rows[-1]))
        left, right = sorted((columns[0], columns[-1]))
        values = self._block(range(bottom, top + 1), range(left, right + 1))
        return values[:: rows.step, :: columns.step]

    @abstractmethod
    def read(self, rows: range, columns: range) -> Floats:
        """A block in the file's own order of rows."""

    def _block(self, rows: range, columns: range) -> Floats:
        require_block_fits(self.path.name, len(rows), len(columns))
        if self._version() != self.version:
            raise InputError(f"{self.path.name} has changed. Read the covariates again.")
        with reading(self.path.name, "a raster"):
            if not self.north_up:
                return self.read(rows, columns)
            from_top = range(self.grid.ny - rows.stop, self.grid.ny - rows.start)
            return self.read(from_top, columns)[::-1]

    def _version(self) -> tuple[int, int]:
        status = local_file(self.path).stat()
        return status.st_size, status.st_mtime_ns
