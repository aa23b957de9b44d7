"""PostgreSQL and Spark as targets for the differential test, and for any test of plans."""

import logging
import re
from contextlib import contextmanager

import psycopg
import sqlglot
from sqlglot import exp

from tests.differential.profiles import FORMS, PORTABLE_TYPES, ColumnType, Profile
from tests.differential.results import Result
from tests.differential.targets import DrawsFromItsCatalog

POSTGRES = Profile(
    "postgres",
    (
        *PORTABLE_TYPES,
        ColumnType("decimal", "NUMERIC", ("1", "1.0", "2", "0.125", "1e30")),
        ColumnType("text", "TEXT", ("'a'", "'A'", "'b'", "''")),
        ColumnType("nocase", "CHAR(2)", ("'a'", "'a '", "'b'")),  # Blind to blanks, not to case.
        ColumnType("text", 'VARCHAR COLLATE "C"', ("'a'", "'A'", "'b'")),
        ColumnType("span", "INTERVAL", ("'1 month'", "'30 days'", "'1 day'", "'24 hours'")),
    ),
    FORMS - {"group_by_all", "qualify", "semi_join", "sum_of_booleans", "text_meets_number"},
    (
        ("halve", "({} / 2)"),
        ("median", "percentile_cont(0.5) WITHIN GROUP (ORDER BY {})"),
        ("quantile", "percentile_disc(0.25) WITHIN GROUP (ORDER BY {})"),
        ("sorted_list", "array_agg({0} ORDER BY {0})"),
    ),
    ("%s", "%({name})s", "${number}"),
    (
        "SET quote_all_identifiers = on",
        "SET array_nulls = off",
        "SET TimeZone = 'America/New_York'",
        "SET DateStyle = 'ISO, DMY'",
        "SET enable_hashjoin = off",
    ),
    (
        "try_join_keys",
        "try_outer_conditions",
        "try_filters_early",
        "detect_null_safe_keys",
        "Window",
    ),
)
_IN_SPARK = {"DOUBLE PRECISION": "DOUBLE", "VARCHAR": "STRING"}
SPARK = Profile(
    "spark",
    (
        *(ColumnType(t.kind, _IN_SPARK.get(t.sql, t.sql), t.values) for t in PORTABLE_TYPES),
        ColumnType("nocase", "STRING COLLATE UTF8_LCASE", ("'a'", "'A'", "'b'", "'B'")),
    ),
    FORMS - {"constraints", "distinct_on", "qualify", "sum_of_booleans", "unnest"},
    (
        ("as_text", "CAST({} AS STRING)"),
        ("halve", "({} DIV 2)"),
        ("quantile", "percentile_disc(0.25) WITHIN GROUP (ORDER BY {})"),
        ("quoted", "`{}`"),
        ("sorted_list", "array_sort(collect_list({}))"),
        ("joined_text", "array_join(array_sort(collect_list({})), ',')"),
    ),
    ("?", ":{name}"),
)


class PostgresTarget(DrawsFromItsCatalog):
    errors = (psycopg.Error,)
    profile = POSTGRES
    dialect = "postgres"

    def __init__(self, connection):
        self.connection = connection

    def load(self, setup):
        self.connection.execute("RESET ALL; DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        for statement in setup:
            self.connection.execute(statement)

    def run(self, sql, arguments=None):
        is_native = arguments and re.search(r"\$\d", sql)
        cursor = (psycopg.RawCursor if is_native else psycopg.Cursor)(self.connection)
        cursor.execute(sql, arguments, prepare=False)
        columns = [(column.name, column.type_display) for column in cursor.description]
        return Result(columns, cursor.fetchall())

    reference = run


class SparkTarget:
    """Tables are temporary views of constant rows, which is much quicker than writing files."""

    profile = SPARK
    dialect = "spark"

    def __init__(self, spark):
        from py4j.protocol import Py4JJavaError
        from pyspark.errors import PySparkException

        self.connection = spark
        self.errors = (PySparkException, Py4JJavaError)
        self._views = []

    def load(self, setup):
        while self._views:
            self.connection.catalog.dropTempView(self._views.pop())
        columns = {}
        for statement in setup:
            if found := re.fullmatch(r"\s*CREATE TABLE (\w+|`.+?`) \((.*)\)\s*", statement, re.S):
                listed = re.split(r",\s*(?![^()<>]*[)>])", found[2].strip())
                columns[found[1]] = [re.fullmatch(r"(\w+|`.+`) (.+)", c).groups() for c in listed]
                self._fill(found[1], columns[found[1]], f"({', '.join(['NULL'] * len(listed))})", 0)
            elif found := re.fullmatch(r"\s*INSERT INTO (\w+|`.+?`) VALUES(.*)", statement, re.S):
                self._fill(found[1], columns[found[1]], found[2], 1)
            elif found := re.fullmatch(r"\s*CREATE VIEW (\w+) AS (.*)", statement, re.S):
                self._create(*found.groups())
            else:
                raise ValueError(f"cannot load {statement}")

    def run(self, sql, arguments=None):
        with _without_logged_errors():
            frame = self.connection.sql(sql, args=arguments)
            columns = [(field.name, field.dataType.simpleString()) for field in frame.schema]
            return Result(columns, list(map(tuple, frame.collect())))

    reference = run

    def _fill(self, table, columns, rows, kept):
        """Each value is cast by itself, as INSERT would, since VALUES wants one type a column."""
        values = sqlglot.parse_one(f"VALUES {rows}", dialect="spark").find(exp.Values)
        typed = (
            ", ".join(
                f"CAST({value.sql('spark')} AS {kind})"
                for value, (_, kind) in zip(row.expressions, columns, strict=True)
            )
            for row in values.expressions
        )
        names = ", ".join(name for name, _ in columns)
        rows = ", ".join(f"({row})" for row in typed)
        self._create(table, f"SELECT * FROM VALUES {rows} AS t({names}) WHERE {kept} = 1")

    def _create(self, name, query):
        self.connection.sql(query).createOrReplaceTempView(name)
        self._views.append(name.strip("`"))


@contextmanager
def _without_logged_errors():
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
