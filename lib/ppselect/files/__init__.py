"""Readers and writers. Table and GIS libraries are loaded on first use."""

from ppselect.files.covariates import read_covariates
from ppselect.files.crs import same_crs
from ppselect.files.points import read_points, split_points
from ppselect.files.reproject import common_crs
from ppselect.files.windows import read_window
from ppselect.files.writers import write_csv, write_geotiff

__all__ = [
    "common_crs",
    "read_covariates",
    "read_points",
    "read_window",
    "same_crs",
    "split_points",
    "write_csv",
    "write_geotiff",
]
