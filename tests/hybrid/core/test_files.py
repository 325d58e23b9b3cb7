"""The hidden folders in which outputs are drafted."""

import os
import subprocess
import sys

from hybrid.core.files import filling, replacing

KILLED = """
import os, pathlib, sys
from hybrid.core.files import filling

with filling(pathlib.Path(sys.argv[1])) as draft:
    (draft / "orders.csv").write_text("half")
    os._exit(1)
"""


def test_the_next_export_removes_a_killed_ones_draft_but_not_a_living_ones(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED, tmp_path])
    (left,) = tmp_path.iterdir()
    with replacing(tmp_path / "report.html") as report:
        report.write_text("whole")
        assert not left.exists()
        with filling(tmp_path) as draft:
            (draft / "orders.csv").write_text("whole")
    assert sorted(os.listdir(tmp_path)) == ["orders.csv", "report.html"]


def test_another_machines_draft_goes_only_when_it_is_old_and_a_users_folder_never(tmp_path):
    new, old = (f".hybrid-{token * 12}-00000000-999999999" for token in "ab")
    of_the_release, users = ".hybrid-0123456789ab", ".hybrid-notes"
    for name in (new, old, of_the_release, users):
        (tmp_path / name).mkdir()
        if name != new:
            os.utime(tmp_path / name, (1e9, 1e9))
    with filling(tmp_path):
        pass
    assert sorted(os.listdir(tmp_path)) == [new, users]
