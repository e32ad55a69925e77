"""Optional imports that the workflow does without."""

import sys


def skip_slow_imports() -> None:
    """Seconds for each process: a grammar for jsonschema, and a formatter for papermill."""
    for unused in ("rfc3987_syntax", "black"):
        sys.modules.setdefault(unused, None)  # type: ignore[arg-type]
