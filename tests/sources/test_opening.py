import sqlite3
import struct
import subprocess
import sys
from contextlib import closing
from datetime import date
from decimal import Decimal

import duckdb
import pytest

from acyclic_planner.errors import InputError
from acyclic_planner.sources.opening import open_source, read_schema
from tests.schema.ddl.outline import outline

DDL = "CREATE TABLE p (id INTEGER PRIMARY KEY); CREATE TABLE c (p INTEGER REFERENCES p (id));"
ROWS = "INSERT INTO p VALUES (1), (2); INSERT INTO c VALUES (2);"
OUTLINE = ["c(p)", "c(p) -> p(id)", "p(id!) primary(id)"]


def make_duckdb(path):
    with duckdb.connect(path) as connection:
        connection.execute(DDL + ROWS)
    return path


def make_sqlite(path, script=DDL + ROWS):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    return path


def from_a_later_duckdb(data):
    """The file with a higher version in its first block, and that block's checksum to match."""
    block = data[8:12] + struct.pack("<Q", 200) + data[20:4096]
    checksum = 5381
    for (word,) in struct.iter_unpack("<Q", block):
        checksum ^= word * 0xBF58476D1CE4E5B9 % 2**64
    return struct.pack("<Q", checksum) + block + data[4096:]


def rows(sources, sql):
    with open_source(sources) as source:
        return source.connection.execute(sql).fetchall()


@pytest.mark.parametrize("make", [make_duckdb, make_sqlite])
@pytest.mark.parametrize("name", ["odd #?.sql", "a.json"])
def test_a_database_is_known_by_content_and_opened_read_only(tmp_path, make, name):
    path = make(tmp_path / "x.db").rename(tmp_path / name)
    before = path.read_bytes()
    assert sorted(outline(read_schema(path))[1:]) == OUTLINE
    assert rows(path, "SELECT id FROM p JOIN c ON c.p = id") == [(2,)]
    with pytest.raises(duckdb.Error, match="read-only"):
        rows(path, "DELETE FROM c")
    assert path.read_bytes() == before


def test_connections_text_and_schemas():
    with duckdb.connect() as duck, closing(sqlite3.connect(":memory:")) as lite:
        duck.execute(DDL)
        lite.executescript(DDL)
        for source in (duck, lite, DDL, DDL.split(";")[::-1][1:], read_schema(DDL)):
            assert sorted(outline(read_schema(source))[1:]) == OUTLINE


@pytest.mark.filterwarnings("ignore:.*a.db. t.[ne] ")
def test_sqlite_values_survive_whatever_their_column_declares(tmp_path):
    path = make_sqlite(
        tmp_path / "a.db",
        "CREATE TABLE t (n INT, s TEXT COLLATE NOCASE, b BLOB, d DATE, e DATE, m NUMERIC(5,2),"
        " f NUMERIC(5,2)); CREATE TABLE empty (a INT); CREATE VIEW v AS SELECT s FROM t;"
        "INSERT INTO t VALUES (1, '', x'00ff', '2024-01-02', 'soon', 1.5, 0.125),"
        " ('x', 'A\"' || char(13, 10) || ',', NULL, NULL, '2024-01-02', 2, 1e300);",
    )
    assert rows(path, "FROM t") == [
        ("1", "", b"\0\xff", date(2024, 1, 2), "soon", Decimal("1.50"), 0.125),
        ("x", 'A"\r\n,', None, None, "2024-01-02", Decimal("2.00"), 1e300),
    ]
    assert rows(path, "SELECT count(*) FROM v WHERE s = 'a\"' || chr(13) || chr(10) || ','") == [
        (1,)
    ]


def test_sqlite_rows_are_not_loaded_for_the_schema(tmp_path, monkeypatch):
    monkeypatch.delattr("acyclic_planner.sources.sqlite_file._copy_table")
    with open_source(make_sqlite(tmp_path / "a.db")) as source:
        assert source.has_data


@pytest.mark.filterwarnings("ignore:.*legacy.tsv. this is not UTF-8")
def test_a_folder_of_data_files(tmp_path):
    (tmp_path / "it's [a].csv").write_text("id;name\n1;größe\n", "utf-16")
    (tmp_path / "legacy.tsv").write_text("id\tname\n1\tgröße\n", "cp1252")
    (tmp_path / "query.sql").write_text("SELECT 1")
    duckdb.execute(
        "COPY (SELECT range AS id, range % 2 AS odd FROM range(4))"
        f" TO '{tmp_path}/parts' (FORMAT parquet, PARTITION_BY (odd))"
    )
    expected = ["it's [a](id, name)", "legacy(id, name)", "parts(id, odd)"]
    assert outline(read_schema(tmp_path))[1:] == expected
    query = 'SELECT a.name, odd FROM "it\'s [a]" a NATURAL JOIN legacy JOIN parts USING (id)'
    assert rows(tmp_path, query) == [("größe", 1)]


@pytest.mark.parametrize("ddl", [[], ["CREATE TABLE t (a INT, b INT);"]])
@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("a,b\n1,2\n3,4\n6,7,8\n", 4),
        ("a,b\n1,2\n3,4,5\n6,7\n", 3),
        ("a;b\n1;2\n\n3\n6;7\n", 4),
        ("a,b\n" + "1,2\n" * 70_000 + "3,4,5", 70_002),
    ],
    ids=["last", "middle", "short", "late"],
)
def test_uneven_csv_lines_are_refused_and_never_dropped(tmp_path, text, line, ddl):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=f"t.csv, line {line}: the number of fields"):
        rows([*ddl, tmp_path], "FROM t")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "expected"),
    [("\n\n1,2\n3,4\n", [(1, 2), (3, 4)]), ('"a,b"\nx\n"y,z"\n', [("x",), ("y,z",)]), ("", [])],
)
def test_even_csv_files_are_read_without_remark(tmp_path, text, expected):
    (tmp_path / "t.csv").write_text(text)
    assert rows(tmp_path, "FROM t") == expected


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_an_exported_database_has_its_keys_and_data(tmp_path, kind):
    with duckdb.connect() as connection:
        connection.execute(f"{DDL}{ROWS} EXPORT DATABASE '{tmp_path}' (FORMAT {kind})")
    assert sorted(outline(read_schema(tmp_path))[1:]) == OUTLINE
    assert rows(tmp_path, "SELECT id FROM p JOIN c ON c.p = id") == [(2,)]


def test_ddl_types_the_data_files_that_are_named_with_it(tmp_path):
    (tmp_path / "t.csv").write_text("007,1\n008,2\n")
    ddl = "CREATE TABLE t (code VARCHAR, n INT);"
    assert rows([ddl, tmp_path], "FROM t") == [("007", 1), ("008", 2)]
    with pytest.raises(InputError, match="no data file for the table u"):
        read_schema([ddl + "CREATE TABLE u (a INT)", tmp_path])


@pytest.mark.parametrize("name", ["gro\u0308ße", "नाम"])
def test_a_name_with_combining_marks_is_read_whole(name):
    [column] = read_schema(f"CREATE TABLE t ({name} INT);").tables[0].columns
    assert (column.name, column.type) == (name, "INT")


def test_sources_without_data(tmp_path):
    (tmp_path / "h.hg").write_text("R(a,b), S(b,c).")
    with open_source([tmp_path / "h.hg"]) as source:
        assert (source.schema, source.connection, len(source.hypergraph.edges)) == (None, None, 2)
    with open_source(DDL) as source:
        assert (source.hypergraph, source.connection) == (None, None)
    with pytest.raises(InputError, match="not a schema"):
        read_schema(tmp_path / "h.hg")


def test_bad_sources(tmp_path):
    database = make_duckdb(tmp_path / "shop.duckdb")
    (tmp_path / "empty").mkdir()
    (tmp_path / "bad.parquet").write_text("no")
    for source, cause in [
        (tmp_path / "shpo.duckdb", "no such file or folder; did you mean shop.duckdb"),
        (tmp_path / "empty", "the folder holds no"),
        (tmp_path / "bad.parquet", "bad.parquet: "),
        ([database, DDL], "cannot be combined"),
        ([], "no source"),
        (7, "not int"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_schema(source)
    assert not (tmp_path / "shpo.duckdb").exists()


@pytest.mark.parametrize(
    ("make", "damage", "cause"),
    [
        (make_duckdb, lambda data: data[:13000], "damaged or cut short"),
        (make_duckdb, lambda data: data[:4096] + b"\7" * (len(data) - 4096), "damaged"),
        (make_duckdb, from_a_later_duckdb, "upgrade duckdb"),
        (make_duckdb, lambda data: b"\xff" * 99, "not a DuckDB or SQLite database"),
        (make_duckdb, lambda data: b"", "empty"),
        (make_sqlite, lambda data: data[:100] + b"\7" * (len(data) - 100), "damaged"),
        (make_sqlite, lambda data: data[:47] + b"\11" + data[48:], "version of the file format"),
    ],
)
def test_faulty_database_files(tmp_path, make, damage, cause):
    path = make(tmp_path / "a.db")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=rf"a\.db: .*{cause}"):
        read_schema(path)


def test_locked_duckdb_file(tmp_path):
    path = make_duckdb(tmp_path / "a.db")
    hold = (
        "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    )
    command = [sys.executable, "-c", hold, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(InputError, match="locked by another program"):
            read_schema(path)
    with duckdb.connect(path), pytest.raises(InputError, match="pass that connection"):
        read_schema(path)


def test_locked_sqlite_file(tmp_path):
    path = make_sqlite(tmp_path / "a.db")
    with closing(sqlite3.connect(path)) as holder:
        holder.execute("BEGIN EXCLUSIVE")
        with pytest.raises(InputError, match="locked by another program"):
            read_schema(path)
