"""Opening vector files and dBase tables with GDAL, without changing them."""

import re
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyogrio.raw

from ppselect.files.disk.local import SHAPEFILE, WRITE_AHEAD_LOG, beside, first_bytes, reading

URL_MARKS = re.compile("[!?#;]")


def read_dbf(path: Path) -> pd.DataFrame:
    with reading(path.name, "a dBase table"), plain_path(path) as plain:
        # GDAL goes by content, and a table's header has zero bytes where text has none.
        if b"\0" not in first_bytes(path, 8):
            raise ValueError("it holds text")
        meta, _, _, columns = pyogrio.raw.read(plain, read_geometry=False)
    return pd.DataFrame(dict(zip(meta["fields"], columns, strict=True)))


@contextmanager
def plain_path(path: Path) -> Iterator[Path]:
    """The file, or a copy of it.

    pyogrio takes a path for a URL, in which ! ends an archive's name. And SQLite may merge a
    write-ahead log into the user's file, even when it only reads.
    """
    # GDAL remarks on heights, measures and ring order, none of which matter here.
    with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as folder:
        log = beside(path, WRITE_AHEAD_LOG)
        if not (log or URL_MARKS.search(str(path))):
            yield path
            return
        for file in [path, *log, *beside(path, *SHAPEFILE)]:
            shutil.copyfile(file, Path(folder, URL_MARKS.sub("_", file.name)))
        yield Path(folder, URL_MARKS.sub("_", path.name))
