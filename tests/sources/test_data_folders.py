"""Which files make which table, and that none is skipped or merged without a word."""

import json
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import duckdb
import pytest

import acyclic_planner as ap
from tests.sources.loading import load, says, write

CASES = json.loads((Path(__file__).parents[1] / "cases/files.json").read_text("utf-8"))
CAUSES = {
    "thousands-in-an-integer-column": "column units: '1.200' was read with a thousands",
    "day-or-month": "column sold_on: the date '3/1/2024' is ambiguous",
    "header-unlike-the-ddl": "'Full Name' as name",
    "same-name-in-two-folders": "would both be the table t",
    "later-part-has-another-column": "no column 'c'",
}


def parquet(path, query):
    path.parent.mkdir(parents=True, exist_ok=True)
    duckdb.execute(f"COPY ({query}) TO '{path}'")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_files_that_are_easily_misread(tmp_path, case):
    write(tmp_path, case["files"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = ap.run(case["query"], [tmp_path / each for each in case["source"]])
            rows, said = list(map(list, result.rows)), [str(each.message) for each in caught]
        except ap.InputError as error:
            rows, said = None, [str(error)]
    assert rows == case["rows"]
    if case.get("or_a_message"):
        assert CAUSES[case["name"]] in "\n".join(said)


def test_the_library_hears_of_a_doubt_and_can_settle_it(tmp_path):
    write(tmp_path, {"t.csv": "day\n3/1/2024\n"})
    with pytest.warns(UserWarning, match="date_order='dmy'"):
        assert "ambiguous" in ap.read_schema(tmp_path).warnings[0]
    assert not ap.read_schema(tmp_path, date_order="dmy").warnings
    assert ap.run("SELECT month(day) FROM t", tmp_path, date_order="mdy").rows == ((3,),)
    compared = ap.compare(
        "SELECT month(day) AS m FROM t",
        tmp_path,
        against="SELECT 1::BIGINT AS m",
        date_order="dmy",
        measure=False,
    )
    assert compared.results[-1].status == "equal"
    with pytest.raises(ap.InputError, match="date_order must be 'dmy' or"):
        ap.read_schema(tmp_path, date_order="european")


def test_the_library_hears_of_ddl_that_was_not_read():
    with pytest.warns(UserWarning, match="nowhere"):
        ap.run("SELECT 1", "CREATE TABLE a (x INT REFERENCES nowhere (id));", rows=1)


@pytest.mark.parametrize(
    ("files", "tables", "message"),
    [
        ("raw/01_users.csv raw/02_orders.csv", "01_users 02_orders", ""),
        ("y=1/users.csv y=1/orders.csv y=2/orders.csv", "orders users", ""),
        ("t/2024_jan.csv t/2024_feb.csv part-list.csv", "part-list t", ""),
        ("t/y=1/north.csv t/y=1/south.csv", "t", "read as parts of one table"),
        ("t.csv u.xlsx v.csv.zst README.txt", "t", "skipped u.xlsx, v.csv.zst;"),
    ],
)
def test_the_tables_of_a_folder(tmp_path, files, tables, message):
    write(tmp_path, dict.fromkeys(files.split(), "a\n1\n"))
    loaded = load(tmp_path, "SHOW TABLES")
    assert [name for (name,) in loaded.rows] == tables.split() and says(loaded, message)


def test_files_that_are_not_used_are_named(tmp_path):
    write(tmp_path, {"t.csv": "a\n1\n", "u.csv": "a\n1\n"})
    parquet(tmp_path / "t.parquet", "SELECT 2 AS a")
    loaded = load(["CREATE TABLE t (a INT);", tmp_path])
    assert loaded.rows == [("2",)]
    assert says(loaded, "t.csv was skipped") and says(loaded, "u.csv was skipped")
    write(tmp_path, {"schema.sql": "CREATE TABLE v (a INT);"})
    with pytest.warns(UserWarning, match="no data file for the table v"):
        ap.read_schema(tmp_path)


def test_csv_parts_are_joined_by_name(tmp_path):
    write(tmp_path, {"t/k=01/0.csv": "a,b\n1,x\n", "t/k=02/0.csv": "B;A\ny;2.5\n"})
    assert load(tmp_path) == (["a", "b", "k"], [("1.0", "x", "01"), ("2.5", "y", "02")], "")


@pytest.mark.parametrize("source", ["d", "env=prod"])
def test_only_folders_below_the_source_add_columns(tmp_path, source):
    parquet(tmp_path / source / "t/y=1/0.parquet", "SELECT 'dev' AS env")
    parquet(tmp_path / source / "u/env=test/0.parquet", "SELECT 'own' AS env")
    loaded = load(tmp_path / source, "SELECT t.env, y + 1, u.env FROM t, u")
    assert loaded.rows == [("dev", "2", "own")]


def test_parquet_parts_that_differ(tmp_path):
    parquet(tmp_path / "t/part-0.parquet", "SELECT 1 AS a")
    parquet(tmp_path / "t/part-1.parquet", "SELECT 'x' AS a, 2 AS b")
    loaded = load(tmp_path)
    assert loaded.rows == [("1", None), ("x", "2")]
    assert says(loaded, "column a: its INTEGER was cast") and says(loaded, "no column 'b'")


def test_parquet_is_not_rounded_to_its_ddl(tmp_path):
    parquet(tmp_path / "t.parquet", "SELECT 2::DOUBLE AS B, 1.5::DOUBLE AS a")
    loaded = load(["CREATE TABLE t (a INT, b INT);", tmp_path])
    assert loaded.rows == [("1.5", "2")] and says(loaded, "column a: the declared INTEGER")
    parquet(tmp_path / "t.parquet", "SELECT 1.125::DOUBLE AS a")
    with pytest.warns(UserWarning, match="cannot hold '1.125'"):
        ap.run("FROM t", ["CREATE TABLE t (a INT);", tmp_path], decimal_mark=",")


@pytest.mark.parametrize("options", ["FORMAT parquet", "DELIMITER '|', HEADER false"])
def test_an_exported_database_comes_back_whole(tmp_path, options):
    folder = tmp_path / "s=[1]" / "export"
    folder.parent.mkdir()
    query = """SELECT t.*, s = 'E', a FROM v AS t, o."T x" ORDER BY id"""
    with duckdb.connect() as connection:
        connection.execute(
            "CREATE MACRO twice(x) AS 2 * x; CREATE SCHEMA o; CREATE TABLE o.T_x (a INT);"
            "CREATE TABLE p (id INT UNIQUE); INSERT INTO p VALUES (1);"
            "CREATE TABLE t (id INT PRIMARY KEY, g INT AS (twice(id)), up INT REFERENCES p (id),"
            " s TEXT COLLATE nocase.noaccent DEFAULT ' UNIQUE'); CREATE VIEW v AS FROM t;"
            "INSERT INTO t VALUES (1, NULL, ''), (2, 1, NULL), (3, 1, 'é');"
            """CREATE TABLE o."T x" AS SELECT 'NA' AS a;"""
            f"EXPORT DATABASE '{folder}' ({options})"
        )
        expected = connection.execute(f"SELECT COLUMNS(*)::VARCHAR FROM ({query})").fetchall()
    loaded = load(folder, query)
    assert loaded.rows == expected and says(loaded, "")


def test_an_edited_export_reaches_no_other_file(tmp_path):
    write(tmp_path, {"other.csv": "a\n1\n"})
    with duckdb.connect() as connection:
        connection.execute(f"CREATE TABLE t (a INT); EXPORT DATABASE '{tmp_path}/e'")
    with (tmp_path / "e/schema.sql").open("a") as script:
        script.write(
            f"COPY t TO '{tmp_path}/new.csv'; CREATE VIEW v AS FROM '{tmp_path}/other.csv';"
        )
    loaded = load(tmp_path / "e", "SHOW TABLES")
    assert loaded.rows == [("t",)] and says(loaded, "skipped COPY")
    assert not (tmp_path / "new.csv").exists()


def test_sqlite_keeps_long_integers_and_offsets(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db")) as connection:
        connection.executescript(
            "CREATE TABLE t (n NUMERIC, zoned DATETIME, plain DATETIME); INSERT INTO t VALUES"
            " (9007199254740993, '2024-01-02 10:00:00+02:00', '2024-01-02T10:00'),"
            " (1.5, NULL, NULL)"
        )
    loaded = load(tmp_path / "a.db")
    first = ("9007199254740993.0", "2024-01-02 10:00:00+02:00", "2024-01-02 10:00:00")
    assert loaded.rows == [first, ("1.5", None, None)] and says(loaded, "t.zoned was kept as text")


def test_migrations_for_several_engines(tmp_path):
    names = [
        "1.sql",
        "2.sql.postgres",
        "2.sql.sqlite",
        "3_scale_down.sql",
        "3.sql.j2",
        "1_down.sql",
    ]
    write(tmp_path, {name: f"CREATE TABLE t{n} (a INT);" for n, name in enumerate(names)})
    schema = ap.read_schema(tmp_path)
    assert [table.name for table in schema.tables] == ["t0", "t1", "t3"]
    assert "--dialect sqlite" in schema.warnings[0] and "3.sql.j2" in schema.warnings[1]
    schema = ap.read_schema(tmp_path, dialect="sqlite")
    assert [table.name for table in schema.tables] == ["t0", "t2", "t3"]
