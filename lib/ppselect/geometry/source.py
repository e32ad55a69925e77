"""Where an input came from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    """A file's name, without its folder, and its checksum."""

    name: str
    sha256: str
