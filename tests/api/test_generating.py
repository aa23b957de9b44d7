import duckdb
import pytest

from acyclic_planner.api.generating import generate
from acyclic_planner.engines import engine_for
from acyclic_planner.errors import InputError, QueryError
from acyclic_planner.schema import read_ddl

DDL = """
    CREATE TABLE sales.item (id serial PRIMARY KEY, tags text[], title varchar(9) NOT NULL);
    CREATE TABLE sales.sale (item_id int NOT NULL REFERENCES sales.item (id), price money);
    CREATE TABLE hr."Odd ""name" (item_id int REFERENCES sales.item (id));
"""
QUERY = "SELECT price FROM item JOIN sale AS at ON id = at.item_id WHERE title = 'Dune'"


@pytest.fixture(scope="module")
def schema():
    return read_ddl(DDL, "postgres")


def test_in_memory(schema):
    con = generate(schema, query=QUERY, dialect="postgres", rows=100)
    assert con.execute("SELECT count(*) FROM sales.sale").fetchall() == [(100,)]
    assert con.execute("FROM item JOIN sale ON id = item_id WHERE title = 'Dune'").fetchall()


def test_a_file_keeps_its_keys_and_short_names(schema, tmp_path):
    made = generate(schema, tmp_path / "sales.duckdb", rows=20)
    assert made.rows == {"item": 20, "sale": 20, 'Odd "name': 20}
    assert list(tmp_path.iterdir()) == [made.path]
    with duckdb.connect(made.path.rename(tmp_path / "test.duckdb"), read_only=True) as con:
        assert con.execute("SELECT count(*) FROM sale").fetchall() == [(20,)]
        assert [key.columns for key in engine_for(con).schema().foreign_keys] == [("item_id",)]


def test_a_database_is_replaced_only_by_force(schema, tmp_path):
    path, log = tmp_path / "test.duckdb", tmp_path / "test.duckdb.wal"
    path.write_text("mine")
    log.write_text("its log")
    with pytest.raises(InputError, match="already exists"):
        generate(schema, path)
    with pytest.raises(InputError, match="rows"):
        generate(schema, path, rows=0, force=True)
    assert path.read_text() == "mine" and log.exists()
    generate(schema, path, rows=5, force=True)
    assert list(tmp_path.iterdir()) == [path]


def test_a_database_in_use_is_not_replaced(schema, tmp_path):
    path = generate(schema, tmp_path / "test.duckdb", rows=5).path
    with duckdb.connect(path), pytest.raises(InputError, match="in use"):
        generate(schema, path, force=True)


@pytest.mark.parametrize(
    ("query", "message"), [("SELECT FROM WHERE (", "syntax"), ("FROM itme", "did you mean item")]
)
def test_a_bad_query(schema, query, message):
    with pytest.raises(QueryError, match=message):
        generate(schema, query=query)


def test_inserts_load_into_the_schema(tmp_path):
    ddl = """
        CREATE TABLE staff (id INT PRIMARY KEY, boss INT REFERENCES staff (id), photo BLOB);
        CREATE TABLE "order" (staff INT NOT NULL REFERENCES staff (id), note TEXT, tags INT[]);
    """
    query = """FROM "order" JOIN staff ON staff = id WHERE note = 'it''s' AND boss > 0"""
    made = generate(ddl, tmp_path / "data.sql", query=query, rows=30)
    loaded = duckdb.connect().execute(ddl + made.path.read_text())
    original = generate(ddl, query=query, rows=30)
    for table in ("staff", '"order"'):
        rows = (con.execute(f"FROM {table} ORDER BY ALL").fetchall() for con in (loaded, original))
        assert next(rows) == next(rows) != []


def test_parquet_files_are_written_all_or_none(schema, tmp_path):
    folder = generate(schema, tmp_path / "data.parquet", rows=20).path
    assert duckdb.execute(
        "SELECT count(*) FROM read_parquet(?)", [f"{folder}/item.parquet"]
    ).fetchall() == [(20,)]
    (folder / "item.parquet").unlink()
    with pytest.raises(InputError, match="already exists"):
        generate(schema, folder, rows=5)
    assert sorted(file.name for file in folder.iterdir()) == ["Odd %22name.parquet", "sale.parquet"]
