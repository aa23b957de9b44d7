"""Runs the manual's examples in a folder that holds only the sample schemas."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from sqlglot import parse_one

import acyclic_planner as ap
from acyclic_planner.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The engines' own tests run the blocks that need a server.
BLOCK = re.compile(r"^(<!-- needs: \w+ -->\n+)?```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page, language):
    found = BLOCK.findall(page.read_text("utf-8"))
    return [code for needs, kind, code in found if kind == language and not needs]


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_schemas", tmp_path / "sample_schemas")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_examples(page, scratch):
    namespace = {}
    for code in blocks(page, "python"):
        exec(compile(code, page.name, "exec"), namespace)


@pytest.mark.parametrize("page", pages_with("pycon"))
def test_transcripts_show_real_output(page, scratch):
    text = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.parametrize("page", pages_with("console"))
def test_commands_show_real_output(page, scratch, capsys):
    """Each block is one command and what it prints, where `...` stands for lines left out."""
    for command, shown in (each.split("\n", 1) for each in blocks(page, "console")):
        main(shlex.split(command.removeprefix("$ acyclic-planner ")))
        printed = capsys.readouterr().out
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize("page", pages_with("sh"))
@pytest.mark.slow
def test_shell_examples(page, scratch):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    script = "".join(blocks(page, "sh"))
    environment = os.environ | {"PATH": path}
    done = subprocess.run(
        ["bash", "-ec", script], env=environment, capture_output=True, text=True, timeout=240
    )
    assert done.returncode == 0, done.stderr


def test_each_rewrite_in_the_manual_returns_what_its_query_does():
    con = duckdb.connect().execute("""
        CREATE TABLE a AS SELECT i AS id, i % 9 AS k, i % 7 AS j, i AS t, i * i AS x,
            'w' || i AS text FROM range(60) t(i);
        CREATE TABLE b AS SELECT i % 9 AS k, i % 5 AS j, i - 1 AS t, i * 101 AS y,
            '' || i % 6 AS name FROM range(40) t(i);
        CREATE VIEW totals (k, n) AS SELECT a.k, count(*) FROM a JOIN b USING (k) GROUP BY a.k""")
    pages = (ROOT / "docs" / name for name in ("rewrites.md", "supported-sql.md"))
    examples = [each for page in pages for each in blocks(page, "sql")]
    assert examples
    for before, after, _ in (each.split(";") for each in examples):
        after = after.replace("FETCH FIRST 25 ROWS WITH TIES", "LIMIT 25")  # No two tie here.
        rows = [sorted(con.execute(sql).fetchall()) for sql in (before, after)]
        assert rows[0] and rows[0] == rows[1], before


def test_the_readme_shows_a_real_plan():
    before, after = blocks(ROOT / "README.md", "sql")
    plans = ap.Planner(ap.read_schema("CREATE TABLE edge (src INT, dst INT)")).plans(before)
    assert parse_one(after, read="duckdb") in [parse_one(p.sql, read="duckdb") for p in plans]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
        slugs = {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}
        assert not anchor or anchor in slugs, anchor


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
