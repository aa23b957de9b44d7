"""What is measured of a large source, and how little of it is read for that."""

from unittest import mock

import duckdb
import pyarrow
import pytest
from sqlglot import exp, parse_one

from acyclic_planner import Planner
from acyclic_planner.engines import engine_for
from acyclic_planner.engines.duckdb import measuring
from acyclic_planner.engines.duckdb.engine import DuckDBEngine
from acyclic_planner.engines.duckdb.shortcomings import TRY_LEAKS
from acyclic_planner.errors import TimeLimitError
from acyclic_planner.statistics.questions import Selection

ROWS = 3_000_000
EVENTS = f"""
    CREATE TABLE event AS
    SELECT i AS id, i // 300000 AS day, i // 4 AS basket, i % 500000 AS sensor,
           hash(i) % 5000 AS item, hash(i + 1) % 100000 AS buyer, hash(i + 2) % 10 AS kind,
           CASE WHEN hash(i + 3) % 10 = 0 THEN -1 ELSE i END AS skewed
    FROM range({ROWS}) t(i);
    CREATE TABLE tag AS SELECT (i % 5000)::UBIGINT AS item, i % 37 AS tag FROM range(200000) t(i)"""
TAGS = "SELECT tag, count(*) FROM {} JOIN tag USING (item) WHERE {} GROUP BY tag"


@pytest.fixture(scope="module")
def con(tmp_path_factory):
    folder = tmp_path_factory.mktemp("events")
    with duckdb.connect() as con:
        con.execute(EVENTS)
        con.execute(f"COPY event TO '{folder}/parts' (FORMAT parquet, PARTITION_BY (day))")
        con.execute(f"COPY (FROM event LIMIT 400000) TO '{folder}/event.csv'")
        con.execute(f"CREATE VIEW parts AS FROM read_parquet('{folder}/parts/*/*.parquet')")
        con.execute(f"CREATE VIEW text AS FROM read_csv('{folder}/event.csv')")
        yield con


@pytest.fixture
def fetched():
    with mock.patch.object(
        DuckDBEngine, "fetch", autospec=True, side_effect=DuckDBEngine.fetch
    ) as spy:
        yield lambda: [call.args[1] for call in spy.call_args_list]


def no_time_to_skip():
    fetch = DuckDBEngine.fetch

    def slowly(engine, sql, params=None, timeout=None):
        if timeout and "COUNT(*)" in sql:
            raise TimeLimitError("stopped")
        return fetch(engine, sql, params, timeout)

    return mock.patch.object(DuckDBEngine, "fetch", autospec=True, side_effect=slowly)


def profile(con, table, key, *filters):
    source = parse_one(f"SELECT 1 FROM {table} AS t").find(exp.Table)
    selection = Selection(source, tuple(map(parse_one, filters)))
    return engine_for(con).statistics().profile(selection, (exp.column(key, "t"),))


@pytest.mark.parametrize("table", ["event", "parts"])
@pytest.mark.parametrize(
    ("key", "distinct", "fan_out"),
    [("id", ROWS, 1), ("basket", ROWS / 4, 4), ("item", 5000, 600), ("buyer", 100_000, 31)],
)
def test_a_sample_tells_local_runs_from_keys_that_recur(con, table, key, distinct, fan_out):
    found = profile(con, table, key)

    assert found.is_rough
    assert (found.distinct, found.fan_out) == pytest.approx((distinct, fan_out), rel=0.3)


def test_a_sample_finds_a_heavy_key(con):
    found = profile(con, "event", "skewed")

    assert max(found.frequencies.values()) == pytest.approx(ROWS / 10, rel=0.1)
    assert found.fan_out == pytest.approx(ROWS / 100, rel=0.2)


@pytest.mark.parametrize("keys", [7, 1500, 1_000_000])
@pytest.mark.parametrize("nulls", [0, 1, 400_000])
def test_nulls_are_exact_where_only_a_share_of_keys_is_counted(keys, nulls):
    with duckdb.connect() as con:
        values = f"CASE WHEN i >= {nulls} THEN i % {keys} END AS k"
        con.execute(f"CREATE TABLE t AS SELECT {values} FROM range(600000) r(i)")
        found = profile(con, "t", "k")

    assert (found.rows, found.keyed_rows) == (600_000, 600_000 - nulls)
    assert found.distinct == pytest.approx(min(keys, 600_000 - nulls), rel=0.15)


def test_top_k_of_a_long_table_without_nulls_ranks_each_side_once():
    legs = "i % 1500 AS src, hash(i) % 1500 AS dst, (i % 1500)::INT AS fare"
    sql = """SELECT a.src, b.dst, a.fare + b.fare AS total FROM leg a JOIN leg b ON b.src = a.dst
             ORDER BY total, a.src, b.dst LIMIT 10"""
    with duckdb.connect() as con:
        con.execute(f"CREATE TABLE leg AS SELECT {legs} FROM range(600000) r(i)")
        plan = Planner(con).plan(sql)

    assert plan.strategy == "top_k"
    assert plan.sql.count("ROW_NUMBER") == plan.sql.count("_ranked AS (") > 0


def test_keys_that_come_round_in_order_are_not_taken_for_unique(con):
    assert profile(con, "event", "sensor").fan_out > 3


@pytest.mark.parametrize("table", ["event", "parts"])
def test_rows_that_are_found_at_once_are_counted(con, table):
    with mock.patch.object(measuring, "_SECONDS_TO_SKIP", 60):
        found = profile(con, table, "item", "t.day = 7")

    assert found.rows == pytest.approx(300_000)
    assert found.fan_out == pytest.approx(61, rel=0.2)


def test_a_filter_that_skips_nothing_is_sampled_and_not_tried_again(con):
    with no_time_to_skip() as fetch:
        planner = Planner(con)
        plans = [planner.plan(TAGS.format("event", f"kind = {kind}")) for kind in (3, 4)]

    assert [each.original_estimate.largest_intermediate for each in plans] == pytest.approx(
        [ROWS / 10 * 40] * 2, rel=0.2
    )
    assert sum(bool(call.kwargs.get("timeout")) for call in fetch.call_args_list) == 1


def test_other_partitions_are_not_read(con, fetched):
    with mock.patch.object(measuring, "_SECONDS_TO_SKIP", 60):
        assert Planner(con).plan(TAGS.format("parts", "day = 7")).rewritten

    reading = [sql for sql in fetched() if "parts" in sql and not sql.startswith("EXPLAIN")]
    assert reading and all("day = 7" in sql for sql in reading)


def test_text_is_sampled_once_for_all_its_keys(con):
    sql = "SELECT count(*) FROM text t JOIN tag USING (item) JOIN tag u ON u.item = t.buyer"

    with no_time_to_skip() as fetch:
        assert Planner(con).plan(f"{sql} WHERE kind < 5").rewritten

    asked = [call.args[1] for call in fetch.call_args_list]
    [scan] = [
        sql
        for sql in asked
        if "FROM text" in sql and not sql.startswith(("EXPLAIN", "SELECT COUNT"))
    ]
    assert "LIMIT" in scan


def test_nothing_is_interrupted_in_a_transaction(con):
    with con.cursor() as own, no_time_to_skip() as fetch:
        own.begin()
        plan = Planner(own).plan(TAGS.format("event", "kind = 3"))

    # Where a filter that fails could abort the transaction, it is not sampled either.
    assert "is not known" in plan.reason if TRY_LEAKS else plan.rewritten
    assert not any(call.kwargs.get("timeout") for call in fetch.call_args_list)


def test_a_view_is_measured_beside_an_open_transaction(con):
    con.execute("CREATE OR REPLACE VIEW staged AS SELECT item FROM tag")
    sql = "SELECT count(*) FROM {0} a JOIN {0} b USING (item) JOIN {0} c USING (item)"
    with con.cursor() as own:
        own.execute("BEGIN; CREATE TEMP VIEW mine AS FROM staged; CREATE VIEW new AS FROM staged")
        plan, *unseen = (Planner(own).plan(sql.format(v)) for v in ("staged", "mine", "new"))
        assert own.execute("FROM new LIMIT 1").fetchall()

    assert plan.rewritten
    assert ["is not known" in each.reason for each in unseen] == [True, True]


def test_a_view_that_runs_out_of_time_is_left_until_a_refresh(con):
    con.execute("CREATE OR REPLACE VIEW slow AS FROM tag")
    sql = "SELECT count(*) FROM slow JOIN tag USING (item)"
    with no_time_to_skip() as fetch:
        planner = Planner(con)

        def attempts():
            planner.plan(sql)
            return sum(bool(call.kwargs.get("timeout")) for call in fetch.call_args_list)

        assert [attempts(), attempts()] == [1, 1]
        planner.refresh()
        assert attempts() == 2


def test_a_primary_key_is_not_counted(fetched):
    with duckdb.connect() as con:
        con.execute("CREATE TABLE k (id INT PRIMARY KEY); INSERT INTO k FROM range(100)")

        assert profile(con, "k", "id").distinct == 100
        assert fetched() == ["SELECT COUNT(*) FROM k AS t"]


@pytest.mark.parametrize(
    "source",
    [
        "(FROM tag ORDER BY tag LIMIT 150000)",
        "(FROM tag ORDER BY tag LIMIT 150000 OFFSET 10)",
        "(SELECT DISTINCT ON (item, tag) * FROM tag)",
    ],
)
def test_a_source_that_picks_its_rows_is_not_taken_for_small(con, source):
    plan = Planner(con).plan(f"SELECT count(*) FROM {source} a JOIN tag b USING (item)")

    assert plan.rewritten
    assert plan.original_estimate.largest_intermediate == pytest.approx(7e6, rel=0.25)


@pytest.mark.skipif(duckdb.__version__ < "2", reason="DuckDB 1 shows no Arrow table's size")
def test_an_arrow_table_is_measured(con):
    with con.cursor() as own:
        own.register("frame", pyarrow.table({"k": [each % 100 for each in range(50_000)]}))

        assert Planner(own).plan("SELECT count(*) FROM frame a JOIN frame b USING (k)").rewritten


def test_a_stream_is_not_read_and_its_keys_are_not_claimed(con):
    with con.cursor() as own:
        own.register("stream", pyarrow.table({"item": [1] * 5000}).to_reader())
        sql = "SELECT count(*) FROM stream JOIN tag USING (item)"

        assert "is not known without running stream" in Planner(own).plan(sql).reason
        assert own.execute(sql).fetchall() == [(200_000,)]
