import json
import shutil
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture(scope="session", params=[1, 2], ids="format {}".format)
def release(request):
    """What the release of that database format offered, as `record.py` found it there."""
    text = (HERE / f"interface-{request.param}.json").read_text(encoding="utf-8")
    return json.loads(text) | {"format": request.param}


@pytest.fixture
def db(release, tmp_path):
    """A copy of the database that the release wrote, in `record.write_database`."""
    return Path(shutil.copy(HERE / f"format-{release['format']}.db", tmp_path))
