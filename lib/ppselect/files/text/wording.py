"""Pieces of messages."""

from collections.abc import Iterable


def listed(values: Iterable[object], most: int = 20) -> str:
    texts = [repr(str(value)[:60]) for value in values]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest or "none"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
