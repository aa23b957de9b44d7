"""Sources and queries as people have them, and what is said about bad ones."""

import gzip
import sqlite3
from contextlib import closing

import duckdb
import pytest

DDL = """CREATE TABLE größe (id INT PRIMARY KEY);
CREATE TABLE b (id INT REFERENCES größe (id));
"""
QUERY = "-- größe\nSELECT 'é' AS e, count(*) AS n\nFROM größe JOIN b USING (id);\n"
ROWS = "INSERT INTO größe VALUES (1), (2); INSERT INTO b VALUES (1), (1), (2);"


@pytest.mark.parametrize("source", ["a.duckdb", "a.sqlite", "csv", "parquet", "a.sql csv"])
def test_each_kind_of_source_has_the_same_answer(cli, here, source):
    (here / "a.sql").write_text(DDL, "utf-8")
    (here / "q.sql").write_text(QUERY, "utf-8")
    with closing(sqlite3.connect("a.sqlite")) as connection:
        connection.executescript(DDL + ROWS)
    with duckdb.connect("a.duckdb") as connection:
        connection.execute(DDL + ROWS)
        for kind in "csv", "parquet":
            (here / kind).mkdir()
            for table in "größe", "b":
                connection.execute(f"COPY {table} TO '{kind}/{table}.{kind}'")
    assert cli(f"run {source} -q q.sql --strategy aggregate -f csv").out == "e,n\né,3\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_encoding_from_a_file_or_standard_input(cli, here, encoding):
    ddl, query = (text.replace("\n", "\r\n").encode(encoding) for text in (DDL, QUERY))
    (here / "a.sql.gz").write_bytes(gzip.compress(ddl))
    (here / "q.sql").write_bytes(query)
    plan = cli("plan a.sql.gz -q - --strategy semijoin", query).out
    assert "'é'" in plan and "SEMI JOIN" in plan
    assert cli("plan - -q q.sql --strategy semijoin", ddl).out == plan


def test_queries_are_in_the_engines_dialect_unless_told(cli):
    top = "run shop.duckdb -q 'SELECT TOP 2 id FROM customer' -f csv"
    assert "syntax error" in cli(top).error
    assert len(cli(f"{top} --query-dialect mssql").out.splitlines()) == 3
    assert len(cli(f"{top} --dialect tsql").out.splitlines()) == 3


def test_a_folder_of_queries(cli):
    ran = cli("plan shop.duckdb -q shop/queries")
    assert ran.status == 0 and ran.out.startswith("-- book_buyers.sql\n")
    assert len(duckdb.extract_statements(ran.out)) == 4


def test_query_files_that_are_skipped_or_guessed_at_are_named(cli, here):
    (here / "q").mkdir()
    (here / "q/a.sql").write_bytes("SELECT 'é'".encode("cp1252"))
    (here / "q/b.pgsql").write_text("SELECT 2")
    said = cli("plan shop.duckdb -q q").err
    assert "a.sql: this is not UTF-8" in said and "b.pgsql was skipped" in said


def test_one_bad_query_does_not_stop_the_others(cli, here):
    (here / "q.sql").write_text("SELECT 1;\n\nSELECT id\nFROM customer\nWHERE = 3;\nSELECT 2;")
    ran = cli("compare shop.duckdb -q q.sql")
    assert ran.status == 2 and "2 equal, 1 in error" in ran.out
    assert ran.err == 'error: q.sql:3: syntax error at line 5, near "="\n'


@pytest.mark.parametrize("command", ["analyze", "trees", "plan", "run", "compare"])
def test_every_command_words_a_bad_query_alike(cli, here, command):
    (here / "typo.sql").write_text("SELECT nme FROM customer")
    (here / "syntax.sql").write_text("-- first\nSELECT *\nFROM customer\nWHERE id = = 3")
    refusal = cli(f"{command} shop.duckdb -q typo.sql").error
    assert refusal == "typo.sql: unknown column nme; did you mean name?"
    refusal = cli(f"{command} shop.duckdb -q syntax.sql").error
    assert refusal.startswith("syntax.sql: syntax error at line 4")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("analyse shop", "analyse"),
        ("analyze", "missing argument 'SOURCE...'; see acyclic-planner analyze --help"),
        ("analyze shop --quer x", "--query"),
        ("analyze shop/schema.sq", "no such file or folder; did you mean schema.sql?"),
        ("analyze shop/queries", "found no table"),
        ("analyze shop --dialect postgress", "did you mean postgres?"),
        ("analyze shop --tables custmer", "did you mean customer?"),
        ("analyze shop --link customer.idd=product.id", "did you mean id?"),
        ("analyze shop -q shop/querie", "did you mean shop/queries?"),
        ("analyze shop -q ''", "the query is empty"),
        ("analyze shop -q 'DELETE FROM orders'", "not a single query"),
        ("analyze shop -o a.png", "use that extension, or name one with --format"),
        ("analyze shop -o no/a.txt", "there is no folder no"),
        ("analyze - -q -", "only one input"),
        ("analyze shop.duckdb shop", "cannot be combined"),
        ("analyze path.hg -q 'SELECT 1'", "this source is a hypergraph"),
        ("analyze shop --format postgresql://ann:secret@/db", "ann:***@"),
        ("trees path.hg --limit 0", "expected a whole number, 1 or more"),
        ("trees path.hg --count --limit 2", "only one of"),
        ("trees path.hg --seed 1", "--seed needs --sample"),
        ("connect shop --columns customer.nam", "did you mean name?"),
        ("plan path.hg -q 'SELECT 1'", "needs SQL tables"),
        ("plan shop -q shop/queries/book_buyers.sql --tree 9", "no join tree 9"),
        ("plan shop -q shop/queries/book_buyers.sql --root zz", "zz cannot be the root"),
        ("plan shop -q 'SELECT 1' --to nothing", "unknown dialect"),
        ("run shop.duckdb -q 'SELCT 1'", "did you mean SELECT?"),
        ("run shop.duckdb -q 'DROP TABLE payment'", "expected a query"),
        ("run shop.duckdb -q 'SELECT 1' -f parquet", "needs --output"),
        ("run shop.duckdb -q 'SELECT 1' -f csv --limit 1", "put LIMIT in the query"),
        ("run shop.duckdb -q 'SELECT 1' --timeout 0", "more than 0 seconds"),
        ("compare shop.duckdb -q 'SELECT 1' --against 'DELETE FROM payment'", "in the rewrite"),
        ("compare shop.duckdb -q shop/queries --against 'SELECT 1'", "a single query"),
        ("compare shop.duckdb -q 'SELECT 1' --max-plans 2", "--max-plans needs --all"),
        ("generate shop", "--output"),
        ("generate shop -o a.sqlite", "end it in .duckdb"),
        ("generate shop -o a.duckdb --rows 0", "1 or more"),
    ],
)
def test_bad_input_gets_one_line(cli, command, message):
    assert message in cli(command).error


def test_two_data_files_of_one_name(cli, here):
    (here / "a.csv").write_text("x\n1\n")
    (here / "star/A.csv").write_text("x\n2\n")
    assert "would both be the table" in cli("analyze a.csv star/A.csv").error


def test_flags_settle_what_a_csv_file_leaves_open(cli, here):
    (here / "t.csv").write_text("day;units;7\n3/1/2024;1.200;8\n")
    run = "run t.csv -q 'FROM t' -f csv --header --date-order mdy"
    assert "column units: the number '1.200' is ambiguous" in cli(run).error
    ran = cli(f"{run} --decimal-mark ,")
    assert ran.out == "day,units,7\n2024-03-01,1200,8\n" and "warning" not in ran.err


def test_a_query_file_given_as_a_source_is_pointed_out(cli):
    ran = cli("analyze shop/schema.sql shop/queries/book_buyers.sql")
    assert ran.status == 0 and ran.err.endswith("name it with --query\n")


def test_a_warning_is_one_line(cli, here):
    (here / "old.hg").write_bytes("R(größe, b).".encode("cp1252"))
    (here / "dangling.sql").write_text("CREATE TABLE a (x INT REFERENCES nowhere (id));")
    (here / "old.csv").write_bytes("name\nZoë\n".encode("cp1252"))
    for source in "old.hg", "dangling.sql", "old.csv":
        ran = cli(f"analyze {source}")
        [line] = ran.err.splitlines()
        assert ran.status == 0 and line.startswith(f"warning: {source}")
