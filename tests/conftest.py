import logging
import signal
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public workloads and dumps, which is kept beside the project."""
    if not SHARED.is_dir():
        pytest.skip("needs the ../shared folder of public data")
    return SHARED


@pytest.fixture
def ctrl_c():
    """Make SIGINT raise KeyboardInterrupt. A shell's background job starts out ignoring it."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(autouse=True)
def no_silent_fallback(request):
    """`accelerate` and `rewrite` hide a bug from their caller, but not from the tests."""
    records = []
    handler = logging.Handler(logging.WARNING)
    handler.emit = records.append
    logging.getLogger("acyclic_planner").addHandler(handler)
    yield
    logging.getLogger("acyclic_planner").removeHandler(handler)
    assert bool(records) == bool(request.node.get_closest_marker("falls_back")), [
        handler.format(each) for each in records
    ]
