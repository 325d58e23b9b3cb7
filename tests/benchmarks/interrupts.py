"""How long the command takes to end after Ctrl-C, pressed at several moments of long runs.

python -m tests.benchmarks.interrupts [CASE ...]
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import hybrid
from tests.paths import located

# Arguments, and the processor seconds after which Ctrl-C is pressed.
CASES = {
    "compiling": (["run", "network", "--loop", "paper"], (3, 9)),
    "mip": (["run", "network", "--loop", "once", "--planner", "mip", "--time-limit", "99"], (4, 8)),
    "hybrid": (["run", "network", "--time-limit", "99"], (3, 6)),
    "search": (["run", "network", "--loop", "ga", "--budget", "100000000"], (4,)),
    "pricing": (["simulate", "network", "--replications", "10000000"], (3,)),
    "workers": (["compare", "network", "--time-limit", "99", "--workers", "2"], (12,)),
    "willems-38": (["run", located("real/willems-38"), "--loop", "paper"], (6, 14)),
}


def busy_seconds(process):
    return sum(sum(each.cpu_times()[:4]) for each in (process, *process.children(recursive=True)))


def interrupted(arguments, after, folder, cold):
    command = [sys.executable, "-m", "hybrid", *arguments]
    environment = os.environ | ({"NUMBA_CACHE_DIR": folder} if cold else {})
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with psutil.Popen(command, cwd=folder, env=environment, start_new_session=True, **quiet) as run:
        while busy_seconds(run) < after and run.poll() is None:
            time.sleep(0.05)
        pressed, busy = time.monotonic(), sum(run.cpu_times()[:2])
        os.killpg(run.pid, signal.SIGINT)  # as a terminal does
        os.waitid(os.P_PID, run.pid, os.WEXITED | os.WNOWAIT)
        seconds, busy = time.monotonic() - pressed, sum(run.cpu_times()[:2]) - busy
        errors = run.stderr.read()
        assert run.wait() == 130 and "Traceback" not in errors, errors
    return seconds, busy


def main(names):
    print(f"{'case':12}{'pressed at':>11}{'wall s':>8}{'processor s':>13}  kept")
    for name in names or CASES:
        arguments, moments = CASES[name]
        if isinstance(arguments[1], Path) and not arguments[1].is_dir():
            continue
        for after in moments:
            with tempfile.TemporaryDirectory() as folder:
                seconds, busy = interrupted(arguments, after, folder, cold=name == "compiling")
                kept = hybrid.open_run(db=Path(folder) / "hybrid.db").winner
            print(f"{name:12}{after:11}{seconds:8.1f}{busy:13.1f}  {kept}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
