import json

import duckdb
import pytest

from acyclic_planner.checking.data.filling import fill_database
from acyclic_planner.checking.data.query_trees import read_queries
from acyclic_planner.checking.data.tables import table_sql
from acyclic_planner.engines import engine_for
from acyclic_planner.errors import InputError
from acyclic_planner.schema import read_ddl

SHOP = """
    CREATE TABLE customer (
        id INT PRIMARY KEY, email VARCHAR UNIQUE, name VARCHAR NOT NULL, born DATE,
        referrer INT REFERENCES customer (id)
    );
    CREATE TABLE orders (
        id INT PRIMARY KEY, customer_id INT REFERENCES customer (id), total DECIMAL(8, 2),
        placed TIMESTAMP, status ENUM('new', 'paid'), rush BOOLEAN, country CHAR(2)
    );
    CREATE TABLE line (
        order_id INT REFERENCES orders (id), number TINYINT, weight DOUBLE,
        PRIMARY KEY (order_id, number)
    );
    CREATE TABLE parcel (
        order_id INT NOT NULL, number TINYINT NOT NULL, note VARCHAR,
        FOREIGN KEY (order_id, number) REFERENCES line (order_id, number)
    );
    CREATE TABLE visit (who VARCHAR, page VARCHAR);
"""
CYCLE = """
    CREATE TABLE store (id TINYINT PRIMARY KEY, manager INT NOT NULL UNIQUE REFERENCES staff (id));
    CREATE TABLE staff (id INT PRIMARY KEY, store TINYINT NOT NULL UNIQUE REFERENCES store (id));
"""
JOIN = "SELECT * FROM customer c JOIN orders o ON c.id = o.customer_id WHERE "


def filled(schema, query=None, params=None, **options):
    con = duckdb.connect(config={"threads": 1})
    fill_database(con, schema, read_queries(query, "duckdb", params) if query else (), **options)
    return con


def count(con, query, params=None):
    return con.execute(f"SELECT count(*) FROM ({query})", params).fetchone()[0]


def assert_fits(con, schema):
    """Checked here by query, since DuckDB cannot declare every constraint."""
    tables = {table.name: table_sql(table) for table in schema.tables}
    for table in schema.tables:
        assert count(con, f"FROM {tables[table.name]}") > 1, table.name
        for key in table.keys:
            names = [f'"{name}"' for name in key.columns]
            present = " AND ".join(f"{name} IS NOT NULL" for name in names)
            rows = f"SELECT {', '.join(names)} FROM {tables[table.name]} WHERE {present}"
            assert count(con, f"{rows} GROUP BY ALL HAVING count(*) > 1") == 0, key
    for key in schema.foreign_keys:
        pairs = zip(key.columns, key.parent_columns, strict=True)
        same = " AND ".join(f'c."{child}" = p."{parent}"' for child, parent in pairs)
        present = " AND ".join(f'c."{name}" IS NOT NULL' for name in key.columns)
        join = f"FROM {tables[key.table]} c {{}} JOIN {tables[key.parent]} p ON {same}"
        assert count(con, f"{join.format('ANTI')} WHERE {present}") == 0, key
        assert count(con, join.format("SEMI")) > 0, key


@pytest.fixture(scope="module")
def shop():
    return read_ddl(SHOP, "duckdb")


def test_keys_hold_and_the_data_is_awkward(shop):
    con = filled(shop, rows=400)
    assert_fits(con, shop)
    assert count(con, "FROM orders") == 400
    assert count(con, "FROM orders WHERE customer_id IS NULL") > 0
    assert count(con, "FROM customer c ANTI JOIN orders o ON c.id = o.customer_id") > 0
    assert count(con, "SELECT customer_id FROM orders GROUP BY 1 HAVING count(customer_id) > 4") > 0
    assert count(con, "SELECT DISTINCT * FROM parcel") < count(con, "FROM parcel")
    assert count(con, "FROM orders WHERE length(country) > 2") == 0


def test_the_seed_decides_the_data(shop):
    query = JOIN + "name LIKE 'A%'"
    first, again, other = (
        filled(shop, query, seed=seed, rows=50).execute("FROM orders").fetchall()
        for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize(
    "query", [None, "FROM store JOIN staff ON manager = staff.id AND store = 5"]
)
def test_cyclic_keys(query):
    schema = read_ddl(CYCLE, "duckdb")
    con = filled(schema, query)
    assert_fits(con, schema)
    assert count(con, "FROM store") > 100
    assert count(con, query or "FROM staff") > 0


@pytest.mark.parametrize(
    "query",
    [
        JOIN + "c.id = 77777 AND o.id IN (3, 4) AND status = 'paid' AND rush",
        JOIN + "email = 'x@y.z' AND total BETWEEN 900.25 AND 900.50 AND born IS NULL",
        JOIN + "name LIKE '%Q_z%' AND name LIKE 'Mr%' AND name NOT LIKE '%x%'",
        JOIN + "year(born) = 1971 AND placed >= DATE '1994-01-01' + INTERVAL 3 MONTH"
        " AND placed < '1994-04-03'",
        JOIN + "(lower(name) = 'zoe' AND total > 5000 OR country = 'NZ' AND c.id > 90000)",
        JOIN + "total > 0.05 AND total < 0.07 AND NOT EXISTS (FROM line WHERE order_id = o.id)",
        JOIN + "o.id IN (SELECT order_id FROM parcel WHERE note = 'fragile') AND name = 'Al'",
        JOIN + "born > placed AND placed = '2150-05-05' AND o.id > c.id AND c.id > referrer",
        "FROM visit WHERE who IN (7, 8) AND CAST(page AS DATE) > DATE '2031-01-01'",
        "FROM line JOIN orders ON number = id WHERE id IN (1000, 7)",
        "FROM line JOIN parcel USING (order_id, number) WHERE weight > 1e6 AND note = 'it''s'",
        "FROM customer a, customer b WHERE a.referrer = b.id AND a.name = 'A' AND b.name = 'B'",
        "FROM customer JOIN visit ON who = email WHERE page = '/buy' AND name = 'Al'",
        "WITH big (who) AS (SELECT customer_id FROM orders WHERE total > 9000 GROUP BY 1)"
        " FROM big, (FROM customer) AS c WHERE who = c.id AND c.name = 'Al'",
        "SELECT order_id FROM line WHERE weight = 12345 INTERSECT SELECT id FROM orders WHERE rush",
    ],
)
def test_planted_rows_satisfy_the_query(shop, query):
    con = filled(shop, query, rows=200)
    assert count(con, query) > 0
    assert_fits(con, shop)


def test_several_queries_share_a_unique_value(shop):
    queries = [JOIN + f"email = 'x' AND total = {total}" for total in (7001, 7002)]
    con = filled(shop, ";".join(queries), rows=50)
    assert all(count(con, query) for query in queries)


def test_parameters_are_planted(shop):
    query, params = JOIN + "name = ? AND total > ?", ["Zed", 8000]
    assert count(filled(shop, query, params, rows=50), query, params) > 0


def test_near_misses_expose_a_wrong_bound(shop):
    query = JOIN + "name = 'Al' AND total {} 5000"
    con = filled(shop, query.format(">"))
    assert count(con, query.format(">=")) > count(con, query.format(">")) > 0


@pytest.mark.parametrize("condition", ["e0.src = e{0}.src", "e{1}.dst = e{0}.src"])
def test_wide_joins_stay_small(condition):
    joins = " ".join(f"JOIN edge e{n} ON {condition.format(n, n - 1)}" for n in range(1, 17))
    query = f"SELECT 1 FROM edge e0 {joins}"
    con = filled(read_ddl("CREATE TABLE edge (src INT, dst INT)", "duckdb"), query)
    con.execute("SET disabled_optimizers = 'join_order'")
    assert 100 < count(con, f"{query} LIMIT 20000000") < 20_000_000


def test_every_type_gets_values():
    types = [
        *("UHUGEINT", "DECIMAL(2, 2)", "DECIMAL(38, 10)", "REAL", "TIME", "TIMETZ", "TIMESTAMPTZ"),
        *("TIMESTAMP_NS", "INTERVAL", "UUID", "BLOB", "BIT", "JSON", "INT[]", "DATE[2]", "BIGNUM"),
        *("MAP(VARCHAR, INT[])", 'STRUCT(a INT, "b c" UUID)', "UNION(n INT, s VARCHAR)"),
        "VARCHAR COLLATE NOCASE",
    ]
    columns = ", ".join(f"c{n} {type_} NOT NULL" for n, type_ in enumerate(types))
    ddl = f"CREATE TABLE t ({columns})"
    real = duckdb.connect().execute(ddl)
    con = filled(engine_for(real).schema(), rows=50)
    assert con.execute("DESCRIBE t").fetchall() == real.execute("DESCRIBE t").fetchall()
    assert min(con.execute("SELECT count(DISTINCT COLUMNS(*)) FROM t").fetchone()) > 1


@pytest.mark.parametrize("rows", [1, 2, 3])
def test_tiny_tables(shop, rows):
    assert count(filled(shop, rows=rows), "FROM customer") == rows


def test_no_rows_is_refused(shop):
    with pytest.raises(InputError, match="1 or more"):
        filled(shop, rows=0)


@pytest.mark.slow
def test_real_dumps(shared):
    folders = sorted(path for path in (shared / "dumps").iterdir() if path.is_dir())
    assert len(folders) == len(json.loads((shared / "dumps/expected.json").read_text())) == 9
    for folder in folders:
        files = sorted(folder.glob("*.sql"), key=lambda path: "ddl" not in path.name)
        schema = read_ddl(files)
        assert_fits(filled(schema, rows=40), schema)


CHECKED = """
    CREATE TABLE plan (code INT PRIMARY KEY CHECK (code >= 7000), tier TEXT NOT NULL CHECK (
        tier::text = ANY (ARRAY['free'::character varying, 'pro'::character varying]::text[])));
    CREATE TABLE deal (
        id INT PRIMARY KEY CHECK (id > 0), plan INT NOT NULL REFERENCES plan,
        stars INT NOT NULL CHECK (stars BETWEEN 101 AND 105), email TEXT CHECK (email LIKE '%@%'),
        starts DATE NOT NULL, ends DATE NOT NULL, cash INT, card INT,
        CHECK (ends > starts + 30), CHECK ((cash IS NULL) <> (card IS NULL))
    );
"""


@pytest.mark.parametrize(
    "query", [None, "FROM deal JOIN plan ON plan = code WHERE tier <> 'pro' AND stars > 103"]
)
def test_checks_are_obeyed(query):
    schema = read_ddl(CHECKED, "postgres")
    con = filled(schema, query, rows=200)
    assert_fits(con, schema)
    assert count(con, "FROM deal") > 150
    assert count(con, query or "SELECT DISTINCT stars FROM deal") > 1
    for table in schema.tables:
        for check in table.checks:
            assert count(con, f"FROM {table.name} WHERE NOT ({check})") == 0, check


def test_a_check_that_cannot_be_met_is_named():
    schema = read_ddl("CREATE TABLE t (a TEXT NOT NULL CHECK (is_isbn(a)))", "postgres")
    con = duckdb.connect()
    [note] = fill_database(con, schema, rows=10)
    assert "CHECK (is_isbn(a)) on t" in note
    assert count(con, "FROM t") == 10


def test_common_columns_get_plausible_values(shop):
    con = filled(shop, rows=100)
    assert count(con, "FROM customer WHERE email NOT LIKE '%_@example.com'") == 0
    assert count(con, "FROM customer WHERE name SIMILAR TO '[A-Z][a-z]+ [A-Z][a-z]+'") == 100
    assert count(con, "FROM orders WHERE country NOT SIMILAR TO '[A-Z]{2}' OR total < 1") == 0


def test_a_view_is_made_as_a_view_if_duckdb_can_run_it():
    views = """
        CREATE TABLE t (a INT);
        CREATE VIEW large AS SELECT a FROM t WHERE a > 9000;
        CREATE VIEW halves AS SELECT a / 2 AS h FROM large;
        CREATE VIEW odd AS SELECT a FROM t WHERE our_own(a);
    """
    con = filled(read_ddl(views, "postgres"), "FROM halves, odd", rows=20)
    assert count(con, "FROM halves") == count(con, "FROM t WHERE a > 9000") > 0
    assert count(con, "FROM odd") >= 20
