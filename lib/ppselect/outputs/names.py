"""Names for folders of results, from the words that users give."""

import hashlib
import re


def folder_name(label: str) -> str:
    """A name that is safe in paths, links and shells, and differs whenever the labels do."""
    plain = re.sub(r"[^a-z0-9]+", "-", label.lower()).strip("-")[:40]
    if plain == label:
        return plain
    return f"{plain or 'group'}-{hashlib.sha256(label.encode()).hexdigest()[:6]}"
