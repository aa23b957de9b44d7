"""Runs the released manual's Python examples, from a copy, since CI may have no git history."""

import hashlib
import re
import shutil
from pathlib import Path

import psycopg
import pytest

from benchmarks.postgres_server import NOT_INSTALLED, find_programs, running_server
from tests.engines.conftest import spark_session  # noqa: F401

MANUAL = Path(__file__).with_name("released_manual.md").read_text("utf-8")
PAGES = dict(re.findall(r"^## (\S+)\n(.*?)(?=^## |\Z)", MANUAL, re.MULTILINE | re.DOTALL))
BLOCK = re.compile(r"^(?:<!-- needs: (\w+) -->\n+)?```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
DIGEST = "ecf3d08932f8fcfd62d8cb7b8040c23939cf6f5a10f12e81a74cb86ccdd1e3f6"
EDGES = "SELECT * FROM (VALUES (1, 1), (2, 1)) AS edges (src, dst)"


@pytest.fixture
def postgres(monkeypatch):
    with running_server(find_programs() or pytest.fail(NOT_INSTALLED), fsync="off") as url:
        with psycopg.connect(url) as connection:
            connection.execute(f"CREATE TABLE edge AS {EDGES}")
        monkeypatch.setenv("DATABASE_URL", url)
        yield


@pytest.fixture
def spark(request):
    request.getfixturevalue("spark_session").sql(EDGES).createTempView("edge")


def test_every_example_is_found_as_it_was_released():
    examples = [code for text in PAGES.values() for _, code in BLOCK.findall(text)]
    assert hashlib.sha256("".join(examples).encode()).hexdigest() == DIGEST


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_still_run(page, request, tmp_path, monkeypatch):
    shutil.copytree(request.config.rootpath / "sample_schemas", tmp_path / "sample_schemas")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for server, code in BLOCK.findall(PAGES[page]):
        if server:
            request.getfixturevalue(server)
        exec(compile(code, page, "exec"), namespace)
