"""Spark in processes of its own: a cluster with a real shuffle, and Spark Connect."""

import json
import os
import socket
import subprocess
import sys
from contextlib import contextmanager

import duckdb
import pytest

import acyclic_planner as ap
from acyclic_planner.cli import main
from acyclic_planner.engines import engine_for
from acyclic_planner.errors import ConnectionLostError, TimeLimitError

pytestmark = pytest.mark.spark

WALKS = """
    SELECT a.src, count(*) AS walks FROM edge a JOIN edge b ON b.src = a.dst
    GROUP BY a.src ORDER BY a.src"""
ON_LOOPBACK = os.environ | {
    "SPARK_LOCAL_IP": "127.0.0.1",
    "JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
}
CONNECT_SERVER = """
import sys
from pyspark.sql import SparkSession

SparkSession.builder.master("local[2]").config(map={
    "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
    "spark.connect.grpc.binding.address": "127.0.0.1",
    "spark.connect.grpc.binding.port": sys.argv[1],
    "spark.sql.shuffle.partitions": "2",
    "spark.ui.enabled": "false",
}).getOrCreate()
print("ready", flush=True)
sys.stdin.read()
SparkSession.active().stop()
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    edges = duckdb.sql("SELECT i % 7 AS src, i % 5 AS dst FROM range(70) AS t(i)")
    # `src` is only in the names of the folders.
    edges.write_parquet(str(tmp_path / "data" / "edge"), partition_by=["src"])
    return tmp_path / "data"


def test_the_command_line_compares_on_a_cluster(folder):
    command = [sys.executable, "-m", "acyclic_planner", "compare", "local-cluster[2,1,2048]"]
    options = ["--query", WALKS, "--timeout", "300", "--format", "json"]

    done = subprocess.run(
        [*command, folder, *options],
        capture_output=True,
        text=True,
        env=ON_LOOPBACK,
        cwd=folder.parent,
    )

    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["ok"] and "_summary AS" in done.stdout
    assert list(folder.parent.iterdir()) == [folder]


def test_spark_connect(folder, capfd):
    from pyspark.sql.connect.client.retries import DefaultPolicy
    from pyspark.sql.connect.session import SparkSession

    with refusing_port() as port:
        url = f"sc://127.0.0.1:{port}"
    with connect_server(port, folder.parent):
        main(["run", url, str(folder), "--query", WALKS, "--format", "csv"])
        rows, errors = capfd.readouterr()
        assert rows.splitlines()[:2] == ["src,walks", "0,100"], errors

        session = SparkSession(url)
        session.read.parquet(str(folder)).createTempView("edge")
        assert [table.name for table in ap.read_schema(session).tables] == ["edge"]
        comparison = ap.compare(WALKS, session, timeout=300, measure=False)
        assert comparison.ok and comparison.results[-1].plan.rewritten

        engine = engine_for(session)
        with engine.workspace(runaway=True) as workspace, pytest.raises(TimeLimitError):
            workspace.store("SELECT max(hash(id)) FROM edge, range(1000000000000000)", None, 2)
        assert [table.name for table in session.catalog.listTables()] == ["edge"]

    session.client.set_retry_policies([DefaultPolicy(max_retries=1)])
    with refusing_port(port):
        with pytest.raises(ConnectionLostError):
            ap.Planner(session).plan(WALKS)
        session.client.close()
        assert main(["analyze", f"{url}/;token=hunter2"]) == 2
    error = capfd.readouterr().err
    assert "could not be reached" in error and "hunter2" not in error


@contextmanager
def refusing_port(port=0):
    """A port that is held, with nothing listening."""
    with socket.socket() as held:
        held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        held.bind(("127.0.0.1", port))
        yield held.getsockname()[1]


@contextmanager
def connect_server(port, place):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    command = [sys.executable, "-c", CONNECT_SERVER, str(port)]
    with subprocess.Popen(command, **pipes, env=ON_LOOPBACK, cwd=place) as server:
        assert b"ready\n" in server.stdout
        yield
