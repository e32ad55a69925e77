"""All that points, windows and maps hand over when asked to show or convert themselves.

Text needs no plotting library, so that is loaded when something is drawn.
"""

from contextlib import suppress
from typing import Any

from ppselect.errors import InputError
from ppselect.files.cf.export import layer_array, maps_dataset
from ppselect.files.rasters.glimpse import is_large
from ppselect.files.vectors.export import points_frame, window_frame
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.network import Network
from ppselect.geometry.points import Points
from ppselect.lazy import lazy_names
from ppselect.report.looking.blocks import Block, Paragraph, Rows, as_html
from ppselect.report.looking.facts import facts_of
from ppselect.report.looking.pictures import gallery
from ppselect.report.looking.sections import column_rows
from ppselect.report.looking.tables import column_table, shortened

__all__ = ["html", "layer_array", "maps_dataset", "points_frame", "text", "window_frame"]
_, __getattr__ = lazy_names({"report.plots.inputs": "plot_layer plot_maps plot_points plot_window"})
MOST_COLUMNS = 12


def text(thing: Any) -> str:
    facts = facts_of(thing)
    named = dict(facts.named)
    if isinstance(thing, Points | Network) and thing.table and (names := thing.table.attributes):
        more = f", and {len(names) - MOST_COLUMNS} more" * (len(names) > MOST_COLUMNS)
        named["columns"] = ", ".join(map(shortened, names[:MOST_COLUMNS])) + more
    return "\n".join([facts.headline, *(f"  {name}: {fact}" for name, fact in named.items())])


def html(thing: Any) -> str:
    facts = facts_of(thing)
    headline, *more = facts.headline.split("\n")
    blocks: list[Block] = [Paragraph(headline, "heading"), *map(Paragraph, more)]
    blocks.append(Rows((), list(facts.named.items()), "<<"))
    if isinstance(thing, Covariates) or (isinstance(thing, Layer) and is_large(thing)):
        blocks.append(Paragraph("To see the cells, call plot().", "aside"))
    else:
        with suppress(InputError):  # The facts say why there is nothing to draw.
            blocks.append(gallery({headline: thing.plot()}, 560))
    if isinstance(thing, Points | Network) and len(columns := column_table(thing)):
        blocks.append(column_rows(columns))
    return str(as_html(blocks))
