"""The file formats. A new one is a module in `readers` and an entry in `FORMATS`."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from ppselect.errors import InputError
from ppselect.files.disk.local import (
    SHAPEFILE,
    WRITE_AHEAD_LOG,
    FilePath,
    beside,
    checksum,
    first_bytes,
    local_file,
    reading,
)
from ppselect.files.request import Contents, Request
from ppselect.geometry.source import Source


@dataclass(frozen=True)
class Format:
    """`sidecars` are patterns for `beside`: the other files that change what is read.

    `drivers` are the only ones that GDAL may try. None of them may follow a reference elsewhere.
    """

    title: str
    module: str
    suffixes: tuple[str, ...]
    sidecars: tuple[str, ...] = ()
    drivers: tuple[str, ...] = ()


def _raster(title: str, suffixes: str, drivers: str, *sidecars: str) -> Format:
    usual = ("{name}.aux.xml", "{name}.aux", "{stem}.aux", "{name}.msk", "{name}.vat.dbf")
    patterns = (*usual, "{name}.vat.cpg", *sidecars)
    return Format(title, "gdal", tuple(suffixes.split()), patterns, tuple(drivers.split()))


PRJ = "{stem}.prj"
HEADERS = ("{stem}.hdr", "{name}.hdr", "{stem}.clr", PRJ)
ARCINFO = ("hdr.adf", "w001001.adf", "w001001x.adf", "dblbnd.adf", "prj.adf", "vat.adf")
PACKINGS = (".gz", ".bz2", ".xz")
TEXT = Format("a text table", "delimited", (".csv", ".tsv", ".tab"))
ASCII_GRID = Format("an ESRI ASCII grid", "ascii_grid", (".asc",), (PRJ, "{name}.aux.xml"))
FORMATS = (
    TEXT,
    Format("an Excel workbook", "excel", (".xlsx", ".xlsm", ".xls")),
    ASCII_GRID,
    _raster("a GeoTIFF", ".tif .tiff", "GTiff", "{stem}.tfw", "{stem}.tifw", "{stem}.wld"),
    _raster("an ERDAS or ENVI image", ".img", "ENVI HFA", "{stem}.ige", *HEADERS),
    _raster("an ESRI or ENVI raster", ".bil .bip .bsq .flt .envi", "ENVI EHdr", *HEADERS),
    _raster("a grid of R or Surfer", ".grd", "GSAG GSBG GS7BG RRASTER", "{stem}.gri"),
    _raster("an ArcInfo grid", ".adf", "AIG", *ARCINFO),
    _raster("a SAGA grid", ".sdat", "SAGA", "{stem}.sgrd", PRJ),
    _raster("an Idrisi raster", ".rst", "RST", "{stem}.rdc", "{stem}.ref", "{stem}.smp"),
    _raster("an SRTM tile", ".hgt", "SRTMHGT"),
    Format("NetCDF", "netcdf", (".nc", ".nc4", ".cdf"), ("{name}.aux.xml",)),
    Format("GeoJSON", "geojson", (".geojson", ".json")),
    Format("a GeoPackage", "ogr", (".gpkg",), (WRITE_AHEAD_LOG,)),
    Format("a shapefile", "ogr", (".shp",), SHAPEFILE),
    Format("an R file", "r_workspace", (".rda", ".rdata", ".rds")),
    Format("an archive", "archives", (".zip", *PACKINGS), (PRJ,)),
)


def format_of(path: Path) -> Format:
    if entry := _by_suffix(path):
        return entry
    # ArcGIS exports its ASCII grids as .txt.
    return ASCII_GRID if first_bytes(path, 6).lower() in (b"ncols ", b"ncols\t") else TEXT


def _by_suffix(path: Path) -> Format | None:
    return next((entry for entry in FORMATS if path.suffix.lower() in entry.suffixes), None)


def read_file(path: Path, request: Request) -> Contents:
    if path.suffix.lower() == ".vrt":
        raise InputError(
            f"{path.name} only points at other files, and is not read. Give those files, or "
            "convert it with gdal_translate or ogr2ogr."
        )
    entry = format_of(path)
    module = import_module(f"ppselect.files.readers.{entry.module}")
    with reading(path.name, entry.title):
        contents: Contents = module.read(path, request)
    return contents


@dataclass(frozen=True)
class Opened:
    """What a file holds, or one replicate's part of it. `wanted` columns are always kept."""

    name: str
    contents: Contents
    sources: tuple[Source, ...]
    wanted: Sequence[str] = ()


def opened(source: FilePath, request: Request) -> Opened:
    path = local_file(source)
    return Opened(path.name, read_file(path, request), checksums(path))


def sidecars(path: FilePath) -> list[Path]:
    """The existing files beside an input file that are read with it."""
    file = Path(path).expanduser()
    if not file.is_file():
        return []
    inner = file.with_suffix("") if file.suffix.lower() in PACKINGS else file
    patterns = (_by_suffix(inner) or format_of(file)).sidecars
    found = beside(inner, *patterns, *(each + file.suffix for each in patterns if inner != file))
    # An empty one says nothing. A GIS makes an empty log merely by opening a GeoPackage.
    return [each for each in found if each.stat().st_size]


def checksums(path: Path) -> tuple[Source, ...]:
    return tuple(map(checksum, [path, *sidecars(path)]))
