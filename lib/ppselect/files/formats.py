"""The file formats. A new one is a module with `read(path, request) -> Contents`, and an entry."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from ppselect.files.disk.local import FilePath, beside, checksum, first_bytes, reading
from ppselect.files.request import Contents, Request
from ppselect.geometry.source import Source


@dataclass(frozen=True)
class Format:
    """`sidecars` are patterns for `beside`: the other files that change what is read."""

    title: str
    module: str
    suffixes: tuple[str, ...]
    sidecars: tuple[str, ...] = ()


TEXT = Format("a text table", "tables.delimited", (".csv", ".tsv", ".tab"))
ASCII_GRID = Format("an ESRI ASCII grid", "rasters.ascii_grid", (".asc",), ("{stem}.prj",))
FORMATS = (
    TEXT,
    Format("an Excel workbook", "tables.excel", (".xlsx", ".xlsm", ".xls")),
    ASCII_GRID,
    Format("a GeoTIFF", "rasters.gdal", (".tif", ".tiff")),
    Format("GeoJSON", "vectors.geojson", (".geojson", ".json")),
    Format("a GeoPackage", "vectors.ogr", (".gpkg",)),
    Format("a shapefile", "vectors.ogr", (".shp",), ("{stem}.dbf", "{stem}.prj")),
    Format("an R file", "r.workspace", (".rda", ".rdata", ".rds")),
)


def format_of(path: Path) -> Format:
    for entry in FORMATS:
        if path.suffix.lower() in entry.suffixes:
            return entry
    # ArcGIS exports its ASCII grids as .txt.
    return ASCII_GRID if first_bytes(path, 6).lower() in (b"ncols ", b"ncols\t") else TEXT


def read_file(path: Path, request: Request) -> Contents:
    entry = format_of(path)
    module = import_module(f"ppselect.files.{entry.module}")
    with reading(path.name, entry.title):
        contents: Contents = module.read(path, request)
    return contents


def sidecars(path: FilePath) -> list[Path]:
    """The existing files beside an input file that are read with it."""
    file = Path(path).expanduser()
    return beside(file, *format_of(file).sidecars) if file.is_file() else []


def checksums(path: Path) -> tuple[Source, ...]:
    return tuple(map(checksum, [path, *sidecars(path)]))
