import json
import shutil
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def release():
    """What version 0.1.0 offered, as `record.py` found it there."""
    return json.loads((HERE / "interface.json").read_text(encoding="utf-8"))


@pytest.fixture
def db(tmp_path):
    """A copy of the database that version 0.1.0 wrote, in `record.write_database`."""
    return Path(shutil.copy(HERE / "format-1.db", tmp_path))
