"""How much is read into memory at once."""

from pathlib import Path

from ppselect.errors import InputError

MAX_BLOCK_CELLS = 50_000_000
MAX_TEXT_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 2_000_000_000


def require_block_fits(
    name: str,
    ny: int,
    nx: int,
    way_out: str = "Give a smaller window, or larger cells with resolution=",
) -> None:
    if ny * nx > MAX_BLOCK_CELLS:
        raise InputError(
            f"{name}: {nx} × {ny} cells would take {8e-6 * nx * ny:,.0f} MB, and the limit is "
            f"{8e-6 * MAX_BLOCK_CELLS:,.0f} MB a layer. {way_out}."
        )


def require_text_fits(path: Path) -> None:
    size = path.stat().st_size
    if size > MAX_TEXT_BYTES:
        raise InputError(
            f"{path.name} has {size / 1e6:,.0f} MB, and the limit for text is "
            f"{MAX_TEXT_BYTES / 1e6:,.0f} MB. Keep only the rows and columns that you need, "
            "or save maps as GeoTIFF."
        )


def require_unpacked_fits(name: str, size: int, is_text: bool) -> None:
    limit = MAX_TEXT_BYTES if is_text else MAX_UNPACKED_BYTES
    if size > limit:
        raise InputError(
            f"{name} unpacks to more than the limit of {limit / 1e6:,.0f} MB. Unpack it, and keep "
            "only the rows and columns that you need."
        )
