"""How much is read into memory at once."""

from pathlib import Path

from ppselect.errors import InputError

MAX_BLOCK_CELLS = 50_000_000
MAX_TEXT_BYTES = 200_000_000


def require_block_fits(name: str, ny: int, nx: int) -> None:
    if ny * nx > MAX_BLOCK_CELLS:
        raise InputError(
            f"{name}: {nx} × {ny} cells would take {8e-6 * nx * ny:,.0f} MB, and the limit is "
            f"{8e-6 * MAX_BLOCK_CELLS:,.0f} MB a layer. Give a smaller window, or resample the "
            "map to larger cells."
        )


def require_text_fits(path: Path) -> None:
    size = path.stat().st_size
    if size > MAX_TEXT_BYTES:
        raise InputError(
            f"{path.name} has {size / 1e6:,.0f} MB, and the limit for text is "
            f"{MAX_TEXT_BYTES / 1e6:,.0f} MB. Keep only the rows and columns that you need, "
            "or save maps as GeoTIFF."
        )
