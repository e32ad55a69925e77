"""The Barro Colorado Island plot, from its three files."""

from dataclasses import replace
from pathlib import Path

from ppselect.files import read_covariates, split_points
from ppselect.geometry.maps import Covariates
from ppselect.paper.data.forest import Forest

PAPER_SPECIES = "Acalypha diversifolia"


def read_bci(folder: Path) -> Forest:
    topography = read_covariates(folder / "bei.rda")
    soil = read_covariates(folder / "bci.block20.data-original.xls", sheet=2)
    renamed = [replace(layer, name=name.replace("(min)", ".min")) for name, layer in soil.items()]
    species = split_points(folder / "BCI_3specs.csv", "Latin", where={"Status": "alive"})
    trees = {name: species[name].xy for name in dict.fromkeys([PAPER_SPECIES, *species])}
    return Forest.build("bci", Covariates([*topography.values(), *renamed]), trees)
