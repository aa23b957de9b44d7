"""One PostgreSQL server and one Spark for the whole run, started when a test first needs them."""

import os
import sys

import psycopg
import pytest

from benchmarks.postgres_server import NOT_INSTALLED, find_programs, running_server
from tests.engines.targets import PostgresTarget, SparkTarget

# Without generated code, broadcasts and adaptive planning, a query on a few rows is far quicker.
_SPARK_SETTINGS = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.memory": "2g",
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
    "spark.log.level": "OFF",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.autoBroadcastJoinThreshold": "-1",
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.leafNodeDefaultParallelism": "1",
    "spark.sql.shuffle.partitions": "1",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
}


@pytest.fixture(scope="session")
def postgres_url():
    programs = find_programs() or pytest.skip(NOT_INSTALLED)
    with running_server(programs, fsync="off", jit="off") as url:
        yield url


@pytest.fixture
def postgres(postgres_url):
    with psycopg.connect(postgres_url, autocommit=True) as connection:
        yield PostgresTarget(connection)


@pytest.fixture(scope="session")
def spark_session(tmp_path_factory):
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    from pyspark.sql import SparkSession

    builder = SparkSession.builder.master("local[2]").config(map=_SPARK_SETTINGS)
    warehouse = str(tmp_path_factory.mktemp("warehouse"))
    spark = builder.config("spark.sql.warehouse.dir", warehouse).getOrCreate()
    yield spark
    spark.stop()


@pytest.fixture
def spark(spark_session):
    target = SparkTarget(spark_session)
    yield target
    target.load([])


@pytest.fixture(params=["postgres", pytest.param("spark", marks=pytest.mark.spark)])
def target(request):
    return request.getfixturevalue(request.param)
