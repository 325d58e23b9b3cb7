import pytest

from hybrid import load
from tests.tables import SHOP, faults, save_folder


@pytest.fixture
def shop(tmp_path):
    """Loads a vendor and a shop, with some of their tables replaced."""
    return lambda **tables: load(save_folder(SHOP | tables, tmp_path))


@pytest.fixture
def refused(tmp_path):
    """The faults of the same."""
    return lambda **tables: faults(save_folder(SHOP | tables, tmp_path))
