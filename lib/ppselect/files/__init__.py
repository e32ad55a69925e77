"""Readers and writers. Table and GIS libraries are loaded on first use."""

from ppselect.files.counts import read_counts
from ppselect.files.covariates import read_covariates
from ppselect.files.formats import sidecars
from ppselect.files.matching import common_crs
from ppselect.files.points import read_points, split_points
from ppselect.files.sites import is_table_of_sites, read_sites, site_values
from ppselect.files.text.decoding import read_text
from ppselect.files.window import read_window
from ppselect.files.writers import write_csv, write_geotiff

__all__ = [
    "common_crs",
    "is_table_of_sites",
    "read_counts",
    "read_covariates",
    "read_points",
    "read_sites",
    "read_text",
    "read_window",
    "sidecars",
    "site_values",
    "split_points",
    "write_csv",
    "write_geotiff",
]
