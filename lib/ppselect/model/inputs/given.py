"""The arguments of `fit`, read, with each named covariate traced to its source."""

from dataclasses import dataclass
from typing import Any

from ppselect.design.forms import Measures
from ppselect.design.terms import require_names
from ppselect.errors import InputError
from ppselect.files import read_points, read_window
from ppselect.files.covariates import read_maps
from ppselect.files.crs import is_geographic, unit_name, unit_symbol
from ppselect.files.vectors.placement import is_drawn
from ppselect.geometry.maps import Covariates
from ppselect.geometry.network import Network
from ppselect.geometry.points import Points
from ppselect.geometry.window import Window


@dataclass(frozen=True, eq=False)
class Given:
    """A covariate is one of the `maps`, one of the `attributes` of the lines that are the window,
    or a `personal` column of both the points and the background. `kinds` has the options
    `categorical`, `distances` and `directions`."""

    points: Points
    maps: Covariates | None
    window: Window | Network | None
    background: Points | None
    attributes: list[str]
    personal: list[str]
    kinds: dict[str, list[str]]
    offset: str | None

    def measures(self, crs: str | None) -> Measures:
        """Only shapes say what their distances are in."""
        unit = "m" if is_geographic(crs) else unit_symbol(unit_name(crs))
        layers, unmapped = list((self.maps or {}).values()), self.attributes + self.personal
        distances = {
            each.name: unit * is_drawn(each) for each in layers if each.measure == "distance"
        }
        distances |= {name: "" for name in self.kinds["distances"] if name in unmapped}
        directions = [each.name for each in layers if each.measure == "direction"]
        directions += [name for name in self.kinds["directions"] if name in unmapped]
        return Measures(distances, tuple(directions), tuple(unmapped))


def read_given(
    points: Any,
    covariates: Any,
    window: Any,
    background: Any,
    columns: list[str],
    kinds: dict[str, Any],
    offset: str | None,
) -> Given:
    """Of several sources with one name, a map comes first, and then the lines."""
    pattern, sites = _pattern(points), None if background is None else _pattern(background)
    region = None if window is None else read_window(window)
    searched = region or pattern.window
    lines = searched if isinstance(searched, Network) else None
    layers = {}
    if covariates is not None:
        layers = dict(maps := read_maps(covariates, [*columns, offset or ""], **kinds))
    elif lines and not columns:
        from ppselect.files.vectors.lines import usable_attributes

        columns = [name for name in usable_attributes(lines) if name != offset]
    elif not lines:
        raise InputError("A window needs maps. With tables alone, the background takes its place.")
    on_lines = lines.table.attributes if lines and lines.table else []
    own = pattern.table.attributes if pattern.table else []
    require_names("offset", [offset] if offset else [], [*layers, *on_lines])
    require_names("columns", columns, list(dict.fromkeys([*layers, *on_lines, *own])))
    unmapped = [name for name in dict.fromkeys([*columns, offset]) if name and name not in layers]
    personal = [name for name in unmapped if name not in on_lines]
    if personal and sites is None:
        raise InputError(
            f"{personal[0]!r} is a column of the points, so it is known only where they are. Give "
            "a background=, such as controls, with that column too."
        )
    for kind, names in kinds.items():
        require_names(kind, names, [*layers, *unmapped])
    chosen = [layer for name, layer in layers.items() if not columns or name in (*columns, offset)]
    if not (chosen or (lines and columns)):
        raise InputError(
            "There is no map among the covariates. Give one, or lines with attributes as the "
            "window. For the tables' own columns alone, give neither maps nor a window."
        )
    used = Covariates(chosen, maps.sources, maps.notes, maps.set_aside) if chosen else None
    attributes = [name for name in unmapped if name in on_lines]
    return Given(pattern, used, lines or region, sites, attributes, personal, kinds, offset)


def _pattern(source: Any) -> Points:
    """Reading `Points` again would lose their columns."""
    return source if isinstance(source, Points) and source.table else read_points(source)
