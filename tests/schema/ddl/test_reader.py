import json
import random

import pytest

from acyclic_planner.errors import InputError
from acyclic_planner.schema import read_ddl
from acyclic_planner.schema.ddl import query_columns
from tests.fuzz import dumps
from tests.schema.ddl.outline import SCRIPTS, outline

each_script = pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: path.stem)


def script(name):
    return read_ddl(next(path for path in SCRIPTS if path.stem == name))


def columns(schema, table):
    found = next(each for each in schema.tables + schema.views if each.name == table)
    return {column.name: column for column in found.columns}


@each_script
def test_scripts_read_as_outlined(path):
    schema = read_ddl(path)
    assert outline(schema) == path.with_suffix(".txt").read_text().splitlines()
    assert schema.warnings == ()


@each_script
@pytest.mark.parametrize("recase", [str.lower, str.upper])
def test_letter_case_changes_only_names(path, recase):
    def counts(schema):
        sizes = [len(table.columns) for table in schema.tables]
        return schema.dialect, sizes, len(schema.foreign_keys), schema.warnings

    assert counts(read_ddl(recase(path.read_text()))) == counts(read_ddl(path))


def test_public_dumps(shared):
    for name, true in json.loads((shared / "dumps/expected.json").read_text()).items():
        schema = read_ddl([shared / "dumps" / file for file in true["files"]])
        found = {
            "dialect": schema.dialect,
            "tables": len(schema.tables),
            "columns": sum(len(table.columns) for table in schema.tables),
            "foreign_keys": len(schema.foreign_keys),
        }
        assert (found, schema.warnings) == ({key: true[key] for key in found}, ()), name


@pytest.mark.parametrize(
    ("name", "table", "column", "type_", "collation"),
    [
        ("postgres_dump", "public.shop", "key", "character varying(9)", ""),
        ("postgres_dump", "public.shop", "mood", "ENUM('so;so', 'it''s fine')", ""),
        ("postgres_dump", "public.shop", "email", "public.citext", "citext"),
        ("postgres_dump", "public.shop", "Opened At", "timestamp(3) with time zone", ""),
        ("postgres_dump", "sale", "price", "bigint", ""),
        ("postgres_dump", "takings", "sales", "BIGINT", ""),
        ("postgres_dump", "best", "key", "character varying(9)", ""),
        ("postgres_migrations", "post", "editor", "bigint", ""),
        ("mariadb_dump", "item", "id", "int(10) unsigned", ""),
        ("mariadb_dump", "item", "kind", "enum('a,b', 'c''d')", "latin1_default"),
        ("mariadb_dump", "item", "key", "varchar(20)", "utf8mb4_bin"),
        ("mariadb_dump", "a_view", "Who", "text", "utf8mb4_general_ci"),
        ("sql_server", "Customer", "Owner's ]Name", "nvarchar(50)", "database_default"),
        ("sql_server", "Customer", "Code", "char(3)", "latin1_general_cs_as"),
        ("sql_server", "Customer", "Twice", "INTEGER", ""),
        ("oracle", "SITE", "NAME", "VARCHAR2(30 BYTE)", ""),
        ("sqlite", "everyone", "name", "TEXT", "nocase"),
        ("sqlite", "author", "born", "", ""),
        ("duckdb_export", "fish", "name", "VARCHAR", "nocase.noaccent"),
        ("duckdb_export", "fish", "tags", "MAP(VARCHAR, INTEGER[])", ""),
    ],
)
def test_types_and_collations(name, table, column, type_, collation):
    found = columns(script(name), table)[column]
    assert (found.type, found.collation) == (type_, collation)


@pytest.mark.parametrize(
    ("ddl", "dialect"),
    [
        ("CREATE TABLE a (id integer PRIMARY KEY, number int, serial varchar(9))", "duckdb"),
        ("CREATE TABLE a (note text DEFAULT 'AUTO_INCREMENT ENGINE=InnoDB')", "duckdb"),
        ("CREATE TABLE a (id SERIAL)", "postgres"),
        ('CREATE TABLE "A" ("id" TEXT, CONSTRAINT "A_pkey" PRIMARY KEY ("id"))', "postgres"),
        ("CREATE TABLE `a` (`id` integer PRIMARY KEY NOT NULL, `name` text)", "sqlite"),
        ("CREATE TABLE [a] ([id] INTEGER NOT NULL, [name] NVARCHAR(9))", "sqlite"),
        ("CREATE TABLE [a] ([id] [int] NOT NULL)", "tsql"),
        ("CREATE TABLE a (b text); INSERT INTO a VALUES ('it\\'s')", "mysql"),
        ("create table a (id number(4))", "oracle"),
    ],
)
def test_dialect_is_guessed(ddl, dialect):
    assert read_ddl(ddl).dialect == dialect


def test_dialect_may_be_given_by_a_synonym():
    assert read_ddl("CREATE TABLE a (b int)", "PostgreSQL").dialect == "postgres"
    with pytest.raises(InputError, match="did you mean oracle"):
        read_ddl("CREATE TABLE a (b int)", "oracel")


@pytest.mark.parametrize(
    ("ddl", "warning"),
    [
        ("CREATE TABLE b (x int", "could not read CREATE TABLE b: a '(' is never closed"),
        ("CREATE TABLE b AS FROM 'b.csv'", "cannot tell which columns its query gives"),
        ("ALTER TABLE c ADD PRIMARY KEY (x)", "there is no table c"),
        ("ALTER TABLE a ADD PRIMARY KEY (idd)", "a has no column idd; did you mean id?"),
        ("ALTER TABLE a ADD FOREIGN KEY (id) REFERENCES auth.a (id)", "there is no table auth.a"),
        ("ALTER TABLE a ADD FOREIGN KEY (id) REFERENCES a", "a has no primary key"),
        ("INSERT INTO a VALUES ('open);", "a quote is never closed"),
        ("\\i keys.sql", "did not read keys.sql"),
        ("DO $$ BEGIN EXECUTE 'CREATE TABLE ' || x; END $$", "put together only when it runs"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_line(ddl, warning):
    schema = read_ddl(f"CREATE TABLE a (id int);\n\n{ddl}")
    [found] = schema.warnings
    assert found.startswith("line 3: ")
    assert warning in found
    assert [table.name for table in schema.tables] == ["a"]


def test_an_unreadable_constraint_does_not_cost_the_table():
    schema = read_ddl(
        "CREATE TABLE a (b odd type(1) sparkly, FOREIGN KEY () REFERENCES a (), c int)"
    )
    assert outline(schema)[1:] == ["a(b, c)"]
    assert "could not read FOREIGN KEY ()" in schema.warnings[0]


@pytest.mark.parametrize("text", ["", "SELECT 1;", "-- CREATE TABLE a (b int);\n"])
def test_finding_no_table_is_an_error(text):
    with pytest.raises(InputError, match="found no table"):
        read_ddl(text)


def test_databases_of_one_dump_are_kept_apart():
    tables = "CREATE TABLE b (a int, FOREIGN KEY (a) REFERENCES a (id)); CREATE TABLE a (id int);"
    schema = read_ddl(f"USE one; {tables} USE two; DROP TABLE IF EXISTS a; {tables}", "mysql")
    assert outline(schema)[-2:] == ["one.b(a) -> one.a(id)", "two.b(a) -> two.a(id)"]


@pytest.mark.parametrize("dialect", ["postgres", "mysql"])
def test_keywords_may_name_added_columns(dialect):
    schema = read_ddl("CREATE TABLE t (a int); ALTER TABLE t ADD first int, ADD after int", dialect)
    assert (outline(schema)[1:], schema.warnings) == (["t(a, first, after)"], ())


def test_a_pasted_prompt_hides_no_table():
    assert outline(read_ddl("mysql> CREATE TABLE t (a int);"))[1:] == ["t(a)"]


def test_a_column_is_not_renamed_onto_another():
    schema = read_ddl("CREATE TABLE t (a int, b int); ALTER TABLE t RENAME a TO b")
    assert outline(schema)[1:] == ["t(a, b)"]
    assert "already has a column b" in schema.warnings[0]


def test_enums_follow_their_migrations():
    schema = read_ddl(
        "CREATE TYPE e AS ENUM ('a', 'c'); CREATE TABLE t (x e[]); ALTER TYPE e RENAME TO f;"
        " ALTER TYPE f ADD VALUE 'b' BEFORE 'c'; ALTER TYPE f RENAME VALUE 'a' TO 'z';"
    )
    assert columns(schema, "t")["x"].type == "ENUM('z', 'b', 'c')[]"


def test_a_star_that_was_expanded_before_a_change_is_not_guessed():
    ddl = "CREATE TABLE t (a int); CREATE VIEW v AS SELECT * FROM t; ALTER TABLE t ADD b int;"
    assert read_ddl(ddl, "postgres").views == ()
    assert list(columns(read_ddl(ddl, "sqlite"), "v")) == ["a", "b"]


def test_too_many_views_are_reported(monkeypatch):
    monkeypatch.setattr(query_columns, "QUERY_BUDGET", 300)
    views = "".join(f"CREATE VIEW v{n} AS SELECT a FROM t;" for n in range(5))
    schema = read_ddl("CREATE TABLE t (a int);" + views)
    assert len(schema.views) == 2
    assert "too many views" in schema.warnings[0]


def test_deep_nesting_is_harmless():
    deep = "(" * 3000 + "1" + ")" * 3000
    schema = read_ddl(f"CREATE TABLE t (a int CHECK {deep}); CREATE VIEW v AS SELECT {deep} AS a")
    assert outline(schema)[1] == "t(a)"


@pytest.mark.parametrize(
    "names",
    [
        ["V1__a.sql", "sub/V1.2__b.sql", "V10__c.sql", "R__last.sql", "U10__c.sql"],
        ["1_a.up.sql", "2_b.up.sql", "10_c.up.sql", "11_rollback_d.sql", "2_b.down.sql"],
        ["1/up.sql", "2/up.sql", "10/up.sql", "11/migration.sql", "1/down.sql"],
    ],
)
def test_migrations_run_forward_in_order(tmp_path, names):
    steps = [
        "CREATE TABLE t (a int)",
        *(f"ALTER TABLE t ADD {c} int" for c in "bcd"),
        "DROP TABLE t",
    ]
    for name, step in zip(names, steps, strict=True):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(step)
    assert outline(read_ddl(tmp_path))[1:] == ["t(a, b, c, d)"]


def test_a_shell_glob_of_migrations_is_put_in_order(tmp_path):
    (tmp_path / "V2__a.sql").write_text("CREATE TABLE t (a int)")
    (tmp_path / "V10__b.sql").write_text("DROP TABLE IF EXISTS t; CREATE TABLE u (b int)")
    assert outline(read_ddl(sorted(tmp_path.iterdir())))[1:] == ["u(b)"]


def test_a_guessed_code_page_is_reported_where_it_shapes_a_name(tmp_path):
    path = tmp_path / "a.sql"
    path.write_text("CREATE TABLE größe (a int)", "cp1252")
    schema = read_ddl(path)
    assert schema.tables[0].name == "größe"
    assert "Windows-1252" in schema.warnings[0]


def test_damaged_scripts_raise_only_our_errors():
    generator = random.Random(0)
    outcomes = [dumps.accepts(dumps.mutate(seed, generator)) for seed in [*dumps.seeds()] * 12]
    assert sum(outcomes) > len(outcomes) / 2
