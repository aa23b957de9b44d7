"""Runs a command under caps on its time and on the memory of all its processes. Linux only.

A limit on address space would not do: the JVM and DuckDB reserve far more than they use, and it
would not count a PostgreSQL server or Spark's executors.
"""

import argparse
import ctypes
import os
import signal
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

OUT_OF_TIME, OUT_OF_MEMORY = 124, 125
_PR_SET_CHILD_SUBREAPER = 36
_SECONDS_BETWEEN_LOOKS, _SECONDS_TO_CLEAN_UP = 0.5, 5


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, required=True)
    parser.add_argument("--gigabytes", type=float, required=True)
    parser.add_argument("command", nargs=argparse.REMAINDER)
    args = parser.parse_args()
    # A server that detaches itself, as PostgreSQL's does, then still descends from this process.
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    # A background job starts out ignoring SIGINT, and the command would inherit that.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    child = subprocess.Popen(args.command, stdin=subprocess.DEVNULL, start_new_session=True)
    try:
        return _watch(child, 60 * args.minutes, 1e9 * args.gigabytes)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    finally:
        _stop(child)


def _watch(child: subprocess.Popen, seconds: float, memory: float) -> int:
    deadline = time.monotonic() + seconds
    while (left := deadline - time.monotonic()) > 0:
        with suppress(subprocess.TimeoutExpired):
            return child.wait(min(left, _SECONDS_BETWEEN_LOOKS))
        if sum(_descendants().values()) > memory:
            return OUT_OF_MEMORY
    return OUT_OF_TIME


def _stop(child: subprocess.Popen) -> None:
    """As Ctrl-C would at first, so that a benchmark stops its server and deletes its files."""
    child.send_signal(signal.SIGINT)
    with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
        child.wait(_SECONDS_TO_CLEAN_UP)
    while remaining := _descendants():
        for pid in remaining:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        with suppress(ChildProcessError):
            os.wait()


def _descendants() -> dict[int, int]:
    """The resident bytes of each process below this one."""
    children = defaultdict(list)
    for file in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):  # The process has just ended.
            fields = file.read_bytes().rpartition(b")")[2].split()
            children[int(fields[1])].append((int(file.parent.name), int(fields[21])))
    found, parents = {}, [os.getpid()]
    while parents:
        for pid, pages in children[parents.pop()]:
            found[pid] = pages * os.sysconf("SC_PAGE_SIZE")
            parents.append(pid)
    return found


if __name__ == "__main__":
    sys.exit(main())
