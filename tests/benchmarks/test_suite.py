import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import capped, suite
from benchmarks.workloads import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps read /proc")

# Like pg_ctl, the middle process starts a server in a session of its own, and then exits.
DETACHING = """
import os, time
if not os.fork():
    os.setsid()
    if os.fork():
        os._exit(0)
    print(os.getpid(), flush=True)
    held = b"x" * {megabytes} * 10**6
time.sleep(30)
"""


@pytest.mark.parametrize(
    ("minutes", "megabytes", "status"),
    [(0.02, 0, capped.OUT_OF_TIME), (0.4, 150, capped.OUT_OF_MEMORY)],
)
@pytest.mark.slow
def test_the_caps_reach_a_detached_server(minutes, megabytes, status):
    caps = [sys.executable, "-m", "benchmarks.capped", f"--minutes={minutes}", "--gigabytes=0.1"]
    command = [*caps, sys.executable, "-c", DETACHING.format(megabytes=megabytes)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=25)
    assert done.returncode == status
    assert not Path("/proc", str(int(done.stdout))).exists()


@pytest.mark.slow
def test_it_goes_on_after_a_failure_and_repeats_only_what_is_not_done(
    tmp_path, monkeypatch, capsys
):
    table = {"a-bad": "capped --wrong", "a-good": "capped --help FOLDER", "b": "capped --help"}
    monkeypatch.setattr(suite, "BENCHMARKS", table)

    def outcomes(*arguments):
        status = suite.main([*arguments, f"--into={tmp_path}"])
        lines = capsys.readouterr().out.splitlines()
        return status, [line.split(" after")[0].split(",")[0] for line in lines]

    assert outcomes("a") == (1, ["a-bad: failed", "a-good: done", "Not finished: a-bad"])
    assert "error:" in (tmp_path / "a-bad.unfinished.md").read_text()
    assert "usage:" in (tmp_path / "a-good.md").read_text()
    table["a-bad"] = "capped --help"
    assert outcomes() == (0, ["a-bad: done", "a-good: done earlier", "b: done"])
    assert outcomes("a-good", "b", "--workloads=other") == (0, ["a-good: done", "b: done earlier"])
    assert outcomes("b", "--again") == (0, ["b: done"])


def test_the_suite_has_every_benchmark():
    files = (ROOT / "benchmarks").glob("*.py")
    scripts = {each.stem for each in files if '"__main__"' in each.read_text("utf-8")}
    listed = {line.split()[0] for line in suite.BENCHMARKS.values()}
    assert listed == scripts - {"build", "capped", "suite"}
