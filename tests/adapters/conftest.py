import re
from pathlib import Path

import pytest

_PAGES = [Path(__file__).parents[2] / "docs" / name for name in ("tools.md", "advise.md")]
_BLOCK = re.compile(r"^<!-- needs: (\w+) -->\n```\w+\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="session")
def manual():
    """The manual's examples for a tool."""
    blocks = [each for page in _PAGES for each in _BLOCK.findall(page.read_text("utf-8"))]
    return lambda tool: [code for needs, code in blocks if needs == tool]
