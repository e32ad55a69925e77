"""Text: decoding it, reading labels and numbers in it, and wording messages."""

from ppselect.files.text.decoding import read_text

__all__ = ["read_text"]
