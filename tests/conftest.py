import os
from pathlib import Path

import pytest

os.environ["PPSELECT_OFFLINE"] = "1"
os.environ["MPLBACKEND"] = "agg"


def pytest_collection_modifyitems(items):
    """The workflow's tests take minutes each. Started last, they would leave other cores idle."""
    items.sort(key=lambda item: item.path.parent.name != "workflow")


def folder_from(variable, holding):
    folder = os.environ.get(variable)
    if not folder:
        pytest.skip(f"set {variable} to a folder that holds {holding}")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def bci_folder():
    return folder_from("PPSELECT_DATA", "the three BCI files")


@pytest.fixture(scope="session")
def reference_folder():
    return folder_from("PPSELECT_REFERENCE", "the Acalypha results from R")


@pytest.fixture(scope="session")
def samples_folder():
    return folder_from("PPSELECT_SAMPLES", "the gorillas and bci samples")


@pytest.fixture(scope="session")
def forest():
    from ppselect.paper.data.synthetic import synthetic_forest

    return synthetic_forest()


@pytest.fixture(scope="session")
def bci(bci_folder):
    from ppselect.paper.data.bci import read_bci

    return read_bci(bci_folder)


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]
