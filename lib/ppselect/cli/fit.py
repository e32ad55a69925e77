"""`ppselect fit`: one fit, from files to a report."""

import argparse
import logging
from dataclasses import fields
from inspect import signature
from pathlib import Path
from typing import Any

from ppselect.cli.words import captions_of, covariate_of, reporting, window_of
from ppselect.design.terms import Pairs
from ppselect.options import CAPTIONS, MEASURES, Captions, Lambdas, Names, Options
from ppselect.own import PLACEBO_DRAWS, TARGET_GROUP

EXAMPLE = """example:
  ppselect fit nests.csv --covariates elevation.tif habitat.tif --categorical habitat \\
      --window boundary.geojson --out results/nests
"""

SEVERAL = {"nargs": "+", "action": "extend"}
# How an option of each type is written on the command line.
FLAGS: dict[object, dict[str, Any]] = {
    Names: SEVERAL | {"metavar": "NAME"},
    Pairs: SEVERAL | {"metavar": "A:B"},
    Captions: SEVERAL | {"metavar": "NAME=TEXT"},
    Lambdas: {"nargs": "+", "type": float, "metavar": "N"},
    bool: {"action": "store_true"},
    float: {"type": float},
    str: {},
    str | None: {"metavar": "NAME"},
}

# Those that hold for a background in another file too.
TEXT_FLAGS = ("crs", "encoding", "decimal")

logger = logging.getLogger(__name__)


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "fit",
        help="select covariates for one point pattern, and write a report",
        description="Select the covariates that explain a point pattern. Writes report.html,\n"
        "fit.json, tables such as evidence.csv, and maps such as intensity.tif.",
        epilog=EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    names, files = FLAGS[Names], SEVERAL | {"metavar": "FILE"}
    columns, conditions = SEVERAL | {"metavar": "COLUMN"}, SEVERAL | {"metavar": "COLUMN=VALUE"}
    add("points", type=Path, metavar="POINTS", help="CSV, Excel, GeoJSON, GeoPackage, .shp or R")
    add(
        "--covariates",
        **files,
        help="rasters, GIS files, x/y tables or R files; NAME=FILE picks or renames a layer; "
        "FILE may be a pattern such as 'rain/{year}-{month}.tif' or 'maps/{image}/*.tif'",
    )
    add(
        "--distance-to",
        **conditions,
        help="other rows of POINTS whose distance is a covariate, such as type=tumour",
    )
    add(
        "--window",
        nargs="+",
        metavar="FILE",
        help="a boundary, lines, or XMIN XMAX YMIN YMAX (default: where the maps have data)",
    )
    add("--out", required=True, type=Path, metavar="DIR", help="the folder for the results")
    add("--title", help="the report's title")
    add("--validate", action="store_true", help="also score the fit on held-out blocks")
    add("--blocks", type=int, metavar="N", help="about how many blocks to validate on (default 50)")
    add(
        "--placebo",
        nargs="?",
        type=int,
        const=PLACEBO_DRAWS,
        metavar="DRAWS",
        help=f"also measure the false rate and the power on these points ({PLACEBO_DRAWS} draws)",
    )
    add("--quiet", action="store_true", default=False, help="print warnings and errors only")

    add = parser.add_argument_group("the model").add_argument
    add(
        "--background",
        metavar="FILE",
        help=f"controls or background sites; or {TARGET_GROUP}, for the other records in POINTS",
    )
    for option in fields(Options):
        text, choices = option.metadata["help"], ", ".join(option.metadata["choices"])
        text += f": {choices}" * bool(choices)
        text += f" (default {option.default})" * bool(option.default)
        add(f"--{option.name.replace('_', '-')}", help=text, **FLAGS[option.type])

    add = parser.add_argument_group("reading the files").add_argument
    add(
        "--where",
        **conditions,
        help="keep the points that match, such as sp=oak, 'dbh>=100' or date=2020-01..2020-03",
    )
    add("--background-where", **conditions, help="the same for --background")
    add("--count", metavar="COLUMN", help="POINTS holds fixed places, with this count at each")
    add("--matched", **columns, help="the column that names each matched set")
    add("--tally", metavar="COLUMN", help="the column with the number of points in each row")
    add("--background-tally", metavar="COLUMN", help="the same for a --background in another file")
    add("--time", metavar="COLUMN", help="the points' dates: each meets the maps of its own period")
    add("--background-time", metavar="COLUMN", help="the same for a --background in another file")
    add(
        "--replicates",
        **columns,
        help="the columns that name each plot or slide, outermost first, in any of the files",
    )
    add("--counts", **names, help="covariates that hold a count in each cell or polygon")
    add("--densities", **names, help="covariates that hold a number per unit area")
    add("--resolution", type=float, help="a cell's side: coarsens rasters, and draws shapes")
    add("--corners", action="store_true", help="a table of maps gives lower left corners of cells")
    add("--x", metavar="COLUMN", help="the points' x column, if its name is unusual")
    add("--y", metavar="COLUMN", help="the points' y column")
    add("--crs", help="the CRS of the files that state none, such as EPSG:32617")
    add("--to-crs", help="reproject the covariates")
    add("--sheet", help="the points' sheet in a workbook: a name, or a number from 1")
    add("--covariate-sheet", metavar="SHEET", help="the covariates' sheet")
    add("--layer", help="the points' layer in a GeoPackage, or object in an R file")
    add("--covariate-layer", metavar="LAYER", help="the covariates' layer or object")
    add("--window-layer", metavar="LAYER", help="the window's layer or object")
    add("--window-time", metavar="COLUMN", help="the date on which each line was searched")
    add("--window-repeats", metavar="KIND", help="lines that are listed again: passes, duplicates")
    add("--encoding", help="of text files, such as cp1252")
    add("--decimal", help="'.' or ',', where a table's numbers leave it open")


def run(arguments: argparse.Namespace) -> None:
    from ppselect.files import read_covariates, read_points
    from ppselect.own.choices import Background
    from ppselect.own.study import Study
    from ppselect.report.folder import fit_outputs

    given = vars(arguments)

    def chosen(*names: str, **renamed: str) -> dict[str, Any]:
        flags = {name: name for name in names} | renamed
        return {name: _value(name, given[flag]) for name, flag in flags.items() if flag in given}

    # A flag that is named like an option of a reader is that option.
    reading = chosen("count", *signature(read_points).parameters)
    map_flags = ["distance_to", *signature(read_covariates).parameters]
    map_flags.remove("replicates")  # The maps are split as the points are.
    background = None
    where = chosen(where="background_where")
    if given.get("background") == TARGET_GROUP:
        background = Background.target_group(arguments.points, reading, where.get("where", {}))
    elif "background" in given:
        file = Path(given["background"])
        own = reading | {"where": None} if file == arguments.points else chosen(*TEXT_FLAGS)
        own |= where | chosen(tally="background_tally", time="background_time")
        background = Background(file, own)
    study = Study(
        points=arguments.points,
        covariates=list(map(covariate_of, given.get("covariates", []))),
        window=window_of(given.get("window")),
        points_options=reading,
        covariate_options=chosen(*map_flags, sheet="covariate_sheet", layer="covariate_layer"),
        window_options=chosen(
            "crs", layer="window_layer", time="window_time", repeats="window_repeats"
        ),
        fit_options=chosen(*{option.name for option in fields(Options)} - {*MEASURES, *CAPTIONS}),
        background=background,
    )
    fit_outputs(arguments.out).check(study.files)
    with reporting(arguments.quiet):
        logger.info("Reading the files")
        model = study.fit(study.read_points())
        logger.info("Writing the report")
        subject = given.get("count", "the points")
        title = given.get("title", f"What explains {subject} in {arguments.points.name}?")
        model.report(arguments.out, title, **chosen("validate", "placebo", "blocks"))
    if not arguments.quiet:
        summary = model.summary().partition("\nWarning: ")[0]
        print(f"\n{summary}\n\nThe report: {(arguments.out / 'report.html').resolve()}")


def _value(name: str, value: Any) -> Any:
    """A flag's words as the value of the option `name`."""
    if name in ("where", "distance_to"):
        from ppselect.files.tables.ranges import parse_conditions

        return parse_conditions(value)
    if name in CAPTIONS:
        return captions_of(name, value)
    if name in ("interactions", "squares", "curves") and value == ["all"]:
        return "all"
    if name == "lambdas" and len(value) == 1 and value[0].is_integer() and value[0] > 1:
        return int(value[0])
    return value
