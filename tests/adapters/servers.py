import psycopg
import pytest

from tests.adaptive.support import TABLES, never_cut_off
from tests.engines.conftest import postgres_url  # noqa: F401


def new_database(url, name, tables=TABLES):
    """The settings to connect with."""
    with psycopg.connect(url, autocommit=True) as admin:
        admin.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
        admin.execute(f"CREATE DATABASE {name}")
    with psycopg.connect(url, dbname=name) as con:
        con.execute(tables)
        return {"host": con.info.host, "dbname": name, "user": con.info.user}


def plan_calls(memory):
    return sum(each.plan_calls for each in memory.report().shapes)


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    never_cut_off(monkeypatch)
