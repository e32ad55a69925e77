"""What a format's reader is asked for, and what it hands back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ppselect.errors import require_choice
from ppselect.files.tables.axes import Axes
from ppselect.geometry.maps import Layer

if TYPE_CHECKING:
    from ppselect.files.tables.table import InputTable
    from ppselect.files.vectors.features import Features


@dataclass(frozen=True)
class Request:
    """The user's options. `layer` must be in the file, while `key` may just be a new name."""

    role: Literal["points", "covariates", "a window"]
    axes: Axes = field(default_factory=lambda: Axes(first_of_several=True))
    layer: str | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    key: str | None = None
    crs: object = None
    corners: bool = False
    keeps_shapes: bool = False

    def __post_init__(self) -> None:
        if self.decimal is not None:
            require_choice("decimal", self.decimal, (".", ","))


@dataclass(frozen=True)
class Contents:
    """One table or set of features for points or a window; any number of parts for covariates."""

    parts: Sequence["InputTable | Features | Layer"]
    notes: Sequence[str] = ()
    set_aside: Sequence[str] = ()
    """Warnings that are due only if the points come from elsewhere."""
    picked: bool = False
    """Whether the request's key named a group of layers, which keep their own names."""
    labels: Any = None
    """A data frame with a row for each part, if the parts belong to different replicates."""
