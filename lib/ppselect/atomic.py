"""Writing files so that a reader sees the old content or the new, never a part."""

import os
import shutil
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def scratch_folder(target: Path) -> Iterator[Path]:
    """Yield an empty hidden folder beside `target`, in which to make it.

    One that a killed process left for the same target is removed.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    prefix = f".partial-{zlib.crc32(os.fsencode(target.name)):08x}-"
    for left in target.parent.glob(f"{prefix}*"):
        shutil.rmtree(left, ignore_errors=True)
    folder = target.with_name(prefix + uuid.uuid4().hex[:8])
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same name, which becomes `path` if the block succeeds.

    A sidecar that is written beside the scratch file comes along.
    """
    target = Path(path)
    with scratch_folder(target) as folder:
        yield folder / target.name
        with (folder / target.name).open("rb+") as written:
            os.fsync(written.fileno())
        for file in sorted(folder.iterdir()):
            file.replace(target.with_name(file.name))


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
