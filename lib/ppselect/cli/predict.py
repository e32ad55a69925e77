"""`ppselect predict`: a saved fit on other maps."""

import argparse
from pathlib import Path
from typing import Any

from ppselect.cli.words import covariate_of, reporting, window_of

EXAMPLE = """example:
  ppselect predict results/orchid/fit.json --covariates temp=temp_2070.tif rain=rain_2070.tif \\
      --out results/orchid-2070
"""


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "predict",
        help="project a saved fit to other maps, and write a page",
        description="Project a saved fit to other maps, in any CRS, without its offset. Writes\n"
        "report.html, suitability.tif, suitable.tif, extrapolation.tif and change.tif.",
        epilog=EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("fit", type=Path, metavar="FIT", help="the fit.json that `ppselect fit` wrote")
    add(
        "--covariates",
        required=True,
        nargs="+",
        action="extend",
        metavar="FILE",
        help="the new maps, named as in the fit; NAME=FILE picks or renames a layer",
    )
    add("--out", required=True, type=Path, metavar="DIR", help="the folder for the results")
    add("--window", nargs="+", metavar="FILE", help="a boundary, or XMIN XMAX YMIN YMAX")
    add("--omission", type=float, help="the share of the points below the threshold (default 0.1)")
    add("--time", metavar="DATE", help="the period, for maps that change with time")
    add("--crs", help="the CRS of the files that state none, such as EPSG:32617")
    add("--resolution", type=float, help="a cell's side: coarsens rasters, and draws shapes")
    add("--title", help="the page's title")
    add("--quiet", action="store_true", help="print warnings and errors only")


def run(arguments: argparse.Namespace) -> None:
    from ppselect.files import read_window
    from ppselect.own.choices import input_files
    from ppselect.report.folder import REPORT, projection_outputs, write_projection
    from ppselect.report.projection import projection_in_words
    from ppselect.results.predicting.new_places import read_like
    from ppselect.results.predicting.suitable import OMISSION
    from ppselect.results.saving.storage import load_model

    out, crs = arguments.out, arguments.crs
    files, region = list(map(covariate_of, arguments.covariates)), window_of(arguments.window)
    projection_outputs(out).check(input_files([arguments.fit, *files, region]))
    with reporting(arguments.quiet):
        fitted = load_model(arguments.fit)
        maps = read_like(fitted, files, resolution=arguments.resolution, crs=crs)
        projection = write_projection(
            fitted,
            maps,
            region and read_window(region, crs=crs),
            out,
            arguments.title or f"A projection of {arguments.fit}",
            OMISSION if arguments.omission is None else arguments.omission,
            arguments.time,
        )
    if not arguments.quiet:
        print(*projection_in_words(fitted, projection), sep="\n")
        print(f"\nThe page: {(out / REPORT).resolve()}")
