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
