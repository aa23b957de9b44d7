"""Servers named by a URL, on the command line."""

import json
import sys
import traceback
from pathlib import Path

import pytest

import acyclic_planner as ap
from acyclic_planner.cli import main
from tests.engines.checks import JOIN, tables

SQL = f"SELECT a.w, count(*) AS n FROM {JOIN} GROUP BY a.w ORDER BY 2"
SECRET = "hunter2"


@pytest.fixture
def command(capfd):
    def run(*arguments):
        status = main(list(map(str, arguments)))
        out, err = capfd.readouterr()
        assert SECRET not in out + err
        return status, out, err

    return run


@pytest.fixture
def url(postgres, postgres_url):
    """The server trusts its socket, so it takes any password."""
    postgres.load(tables("postgres"))
    with_password = postgres_url.replace("postgres:@", f"postgres:{SECRET}@")
    assert SECRET in with_password
    return with_password


def test_commands_take_a_postgres_url(command, url, postgres):
    _, report, _ = command("analyze", url, "--format", "json")
    _, plan, _ = command("plan", url, "--query", SQL, "--strategy", "aggregate")
    _, rows, _ = command("run", url, "--query", SQL, "--format", "csv")
    status, comparison, _ = command("compare", url, "--query", SQL, "--format", "json")

    assert len(json.loads(report)["tables"]) == 3
    assert plan.startswith("WITH") and postgres.run(plan) == postgres.run(SQL)
    assert rows.splitlines() == ["w,n", ",3", "100%,8", "p,10"]
    assert status == 0 and json.loads(comparison)["ok"]


@pytest.mark.parametrize("format", ["text", "html"])
def test_a_report_does_not_show_the_password(command, url, format):
    assert command("analyze", url, "--format", format, "--verbose")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyze", "postgresql://ann:{secret}@/shop?host={empty}"], "No such file"),
        (["analyze", "postgresql:///shop?host={empty}&password={secret}"], "No such file"),
        (["analyze", "postgresql:///shop?host={empty}&pass%77ord={secret}"], "No such file"),
        (["analyze", "postgresql://ann:{secret}%zz@/shop?host={empty}"], "not a valid"),
        (["analyze", "postgresql://ann:a@{secret}@/shop?host={empty}"], "write @ as %40"),
        (["analyze", "postgresql://ann:{secret}/b@/shop?host={empty}"], "write @ as %40"),
        (["analyze", "mysql://ann:{secret}@/shop"], "only postgresql://"),
        (["analyze", "host={empty} password={secret}"], "postgresql://"),
        (["analyze", "{url}", "{url}"], "cannot be combined"),
        (["analyze", "{empty}/shop.sql", "--format", "{url}"], "format"),
        (["demo", "{url}"], "argument"),
        (["{url}"], "command"),
        (["plan", "{url}", "--query", "SELECT zz FROM a"], "zz"),
        (["plan", "{url}", "--query", "{url}"], ""),
    ],
)
def test_an_error_does_not_show_the_password(command, url, tmp_path, arguments, message):
    filled = (each.format(secret=SECRET, empty=tmp_path, url=url) for each in arguments)

    status, _, error = command(*filled)

    assert status == 2 and message in error


def test_a_traceback_does_not_show_the_password(tmp_path):
    url = f"postgresql://ann:{SECRET}@/shop?host={tmp_path}"

    with pytest.raises(ap.PlannerError) as raised:
        ap.read_schema(url)

    assert SECRET not in "".join(traceback.format_exception(raised.value))


@pytest.mark.parametrize(
    ("source", "module", "extra"),
    [("postgresql:///shop?host={empty}", "psycopg", "postgres"), ("local[1]", "pyspark", "spark")],
)
def test_a_missing_extra_is_named(command, monkeypatch, tmp_path, source, module, extra):
    monkeypatch.setitem(sys.modules, module, None)

    status, _, error = command("analyze", source.format(empty=tmp_path))

    assert status == 2 and extra in error and f'pip install "{module}' in error


@pytest.mark.parametrize(("to", "semijoin"), [("postgres", "EXISTS"), ("spark", "SEMI JOIN")])
def test_a_plan_for_an_engine_needs_neither_it_nor_its_extra(command, monkeypatch, to, semijoin):
    for module in ("psycopg", "pyspark"):
        monkeypatch.setitem(sys.modules, module, None)
    forum = Path(__file__).parents[2] / "sample_schemas" / "forum"
    query = ["--query", forum / "queries" / "reach.sql", "--strategy", "semijoin"]

    status, plan, _ = command("plan", forum / "schema.sql", *query, "--to", to)

    assert status == 0 and semijoin in plan
