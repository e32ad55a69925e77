"""The files of one result, under names that ppselect chooses."""

import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ppselect.atomic import scratch_folder
from ppselect.errors import InputError
from ppselect.outputs.record import RECORD, is_recorded, record, recorded
from ppselect.outputs.unrecorded import is_unrecorded_result

# What a GIS keeps beside a raster. With a new map, it would show the old one's picture and legend.
RASTER_SIDECARS = ("ovr", "ovr.aux.xml", "aux.xml", "aux", "msk", "msk.ovr", "vat.dbf", "vat.cpg")
OLD_SCRATCH = re.compile(r"\.partial-\w{8}(\.\w+)?")
MOST_NAMED = 5

Recogniser = Callable[[Path], bool]


def is_ours(path: Path, recognise: Recogniser = is_unrecorded_result) -> bool:
    """Whether ppselect wrote the file, and nobody has changed it since.

    `recognise` judges a file whose name the folder's record lacks.
    """
    if path.name in recorded(path.parent):
        return is_recorded(path)
    return path.is_file() and not path.is_symlink() and recognise(path)


def refuse_to_replace(files: Sequence[Path]) -> None:
    """Raise the error that names the user's `files`, if there are any."""
    if not files:
        return
    named = ", ".join(map(str, files[:MOST_NAMED]))
    if len(files) > MOST_NAMED:
        named += f" and {len(files) - MOST_NAMED} more"
    them = "them" if files[1:] else "it"
    raise InputError(
        f"This run would replace or delete {named}. ppselect did not write {them}, or something "
        f"has changed {them} since, so the run was stopped. Move {them} to another folder, or send "
        "the results elsewhere."
    )


@dataclass(frozen=True)
class Outputs:
    """Every name that one kind of result may have in `folder`, its page first.

    A raster's sidecars describe that raster, so they go when it goes.
    """

    folder: Path
    names: Sequence[str]
    recognise: Recogniser = is_unrecorded_result

    def check(self, inputs: Iterable[Path] = ()) -> None:
        """Refuse if one of the names is a user's file, or is among this run's `inputs`."""
        if self.folder.is_file():
            raise InputError(f"{self.folder} is a file. Give a folder for the results.")
        present, known = self._present(), recorded(self.folder)
        foreign = [file for file in present if not is_ours(file, self.recognise)]
        for name in self.names:
            if name not in known and self.folder / name not in present:
                foreign += self._sidecars(name)
        refuse_to_replace(foreign)
        for file in filter(Path.exists, inputs):
            if any(map(file.samefile, present)):
                raise InputError(
                    f"{file} is an input of this run, and the results would take its place. "
                    "Choose another folder for them."
                )

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Yield a scratch folder. If the block succeeds, its files become the whole result."""
        self.check()
        try:
            with scratch_folder(self.folder / self.names[0]) as scratch:
                yield scratch
                files = sorted(scratch.iterdir(), key=lambda file: file.name == self.names[0])
                self._clear()
                record(files, self.folder)
                # The page goes first and comes last, so it never stands beside half a result.
                for file in files:
                    file.replace(self.folder / file.name)
        except OSError as error:
            raise InputError(
                f"Cannot write to {self.folder} ({error.strerror}). Choose another folder."
            ) from error

    def remove(self) -> None:
        """Delete the result, and its folder if that holds nothing else."""
        with scratch_folder(self.folder / self.names[0]):  # Clears what a killed run left.
            self._clear()
        if os.listdir(self.folder) in ([], [RECORD]):  # noqa: PTH208
            (self.folder / RECORD).unlink(missing_ok=True)
            with suppress(OSError):
                self.folder.rmdir()

    def _clear(self) -> None:
        self.check()
        present = self._present()
        record(present, self.folder)  # So that a kill leaves none of them unaccounted for.
        for file in (*present, *(each for name in self.names for each in self._sidecars(name))):
            file.unlink()
        # Versions before 0.4 named their scratch folders at random.
        for left in self.folder.glob(".partial-????????/"):
            inside = [each.name for each in left.iterdir()] if left.is_dir() else [""]
            if all(name in self.names or OLD_SCRATCH.fullmatch(name) for name in inside):
                shutil.rmtree(left, ignore_errors=True)

    def _present(self) -> list[Path]:
        return [self.folder / name for name in self.names if os.path.lexists(self.folder / name)]

    def _sidecars(self, name: str) -> list[Path]:
        endings = RASTER_SIDECARS if name.endswith(".tif") else ()
        return [file for each in endings if (file := self.folder / f"{name}.{each}").exists()]
