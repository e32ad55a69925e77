"""Maps as short text, for saved fits."""

import zlib
from base64 import b64decode, b64encode
from typing import Any

import numpy as np

from ppselect.arrays import BYTES_KEPT, Floats, rounded


def floats(values: Any, *shape: int) -> Any:
    return np.array(values, dtype=float).reshape(shape or -1)


def pack(values: Floats) -> str:
    """Base64 of zlib of the big-endian doubles' first bytes, then their second, and so on."""
    octets = rounded(values).astype(">f8").view(np.uint8).reshape(-1, 8)
    return b64encode(zlib.compress(octets[:, :BYTES_KEPT].T.tobytes(), 1)).decode()


def unpack(text: str, size: int) -> Floats:
    try:
        planes = zlib.decompressobj().decompress(b64decode(text), BYTES_KEPT * size + 1)
    except zlib.error as error:
        raise ValueError(f"a map cannot be unpacked: {error}") from error
    octets = np.zeros((size, 8), np.uint8)
    octets[:, :BYTES_KEPT] = np.frombuffer(planes, np.uint8).reshape(BYTES_KEPT, size).T
    return octets.view(">f8").ravel().astype(float)
