import duckdb
import psycopg
import psycopg2
import pytest

from tests.adaptive.support import Database, never_cut_off
from tests.engines.conftest import postgres_url  # noqa: F401

DRIVERS = ("duckdb", "psycopg", "psycopg2")


@pytest.fixture
def open_database(request, tmp_path):
    """Makes an empty database for a driver. All its connections are closed afterwards."""
    opened, made = [], []

    def open_one(driver):
        name = f"adaptive_{len(made)}"
        if driver == "duckdb":
            root = duckdb.connect()
            opened.append(root)
            made.append(None)
            return Database(driver, root.cursor, opened)
        url = request.getfixturevalue("postgres_url")
        with psycopg.connect(url, autocommit=True) as admin:
            admin.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
            admin.execute(f"CREATE DATABASE {name}")
        made.append(name)

        def connect():
            connection = (psycopg if driver == "psycopg" else psycopg2).connect(url, dbname=name)
            connection.autocommit = True
            return connection

        return Database(driver, connect, opened)

    yield open_one
    for each in reversed(opened):
        each.close()


@pytest.fixture(params=DRIVERS)
def database(request, open_database):
    return open_database(request.param).filled()


@pytest.fixture
def duck(open_database):
    return open_database("duckdb").filled()


@pytest.fixture(params=DRIVERS[1:])
def server(request, open_database):
    return open_database(request.param).filled()


@pytest.fixture
def patient(monkeypatch):
    never_cut_off(monkeypatch)
