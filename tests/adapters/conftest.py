import re
from pathlib import Path

import pytest

_PAGE = Path(__file__).parents[2] / "docs" / "tools.md"
_BLOCK = re.compile(r"^<!-- needs: (\w+) -->\n```\w+\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="session")
def manual():
    """The manual's examples for a tool."""
    blocks = _BLOCK.findall(_PAGE.read_text("utf-8"))
    return lambda tool: [code for needs, code in blocks if needs == tool]
