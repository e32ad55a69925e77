"""Text: decoding it, reading labels and numbers in it, and wording messages."""
