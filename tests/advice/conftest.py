import time
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import psycopg
import pytest

from benchmarks.postgres_server import NOT_INSTALLED, find_programs, running_server
from tests.adapters.conftest import manual  # noqa: F401

TABLES = """
    CREATE EXTENSION pg_stat_statements;
    CREATE SEQUENCE counter;
    CREATE TABLE a AS SELECT i AS id, i % 10 AS k, i % 7 AS x, 'w' || i % 3 AS w,
        date '2024-01-01' + i AS day FROM generate_series(1, 3000) AS i;
    CREATE TABLE b AS SELECT i % 12 AS k, i % 5 AS y FROM generate_series(1, 3000) AS i;
    CREATE TABLE totals (w text, n bigint);
    ANALYZE"""


@dataclass
class Server:
    url: str
    con: psycopg.Connection
    logs: Path

    def send(self, *statements, settings="-c log_min_duration_statement=0"):
        """Each is SQL, or SQL with its arguments. They are all that the logs then hold."""
        self.con.execute("SELECT pg_stat_statements_reset()")
        for file in self.logs.iterdir():
            file.write_text("")
        with psycopg.connect(self.url, autocommit=True, options=settings) as con:
            for each in statements:
                con.execute(*(each if isinstance(each, tuple) else [each]))
        self.con.execute(f"DO $$ BEGIN RAISE LOG '{(last := uuid4().hex)}'; END $$")
        for _ in range(1000):
            if all(last in file.read_text() for file in self.logs.iterdir()):
                return
            time.sleep(0.01)
        raise AssertionError("the server wrote no log")


@pytest.fixture(scope="session")
def server():
    programs = find_programs() or pytest.skip(NOT_INSTALLED)
    settings = {
        "shared_preload_libraries": "pg_stat_statements",
        "logging_collector": "on",
        "log_destination": "stderr,csvlog,jsonlog",
        "log_filename": "server.log",
    }
    with (
        running_server(programs, fsync="off", jit="off", **settings) as url,
        psycopg.connect(url, autocommit=True) as con,
    ):
        con.execute(TABLES)
        con.execute("SET pg_stat_statements.track = none")
        yield Server(url, con, Path(con.execute("SHOW data_directory").fetchone()[0], "log"))
