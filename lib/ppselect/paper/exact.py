"""Reading the workflow's own tables back, digit for digit."""

import warnings
from pathlib import Path

import pandas as pd


def read_exactly(path: str | Path) -> pd.DataFrame:
    with warnings.catch_warnings():
        # Older pandas needs the option, and newer pandas deprecates it.
        warnings.filterwarnings("ignore", ".*float_precision")
        return pd.read_csv(path, float_precision="round_trip")
