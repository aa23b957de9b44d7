from pathlib import Path

import pytest

import acyclic_planner as ap

SAMPLES = Path(__file__).resolve().parents[3] / "sample_schemas"
EDGES = "CREATE TABLE edge (src INT, dst INT, PRIMARY KEY (src, dst))"


def paths(length):
    joins = (f"JOIN edge e{n} ON e{n - 1}.dst = e{n}.src" for n in range(1, length))
    return f"FROM edge e0 {' '.join(joins)}"


def join_rows(outputs, length, rows):
    query = f"SELECT {outputs} {paths(length)}"
    con = ap.generate(ap.read_schema(EDGES), query=query, rows=rows)
    con.execute("SET disabled_optimizers = 'join_order'")
    return con.execute(f"SELECT count(*) {paths(length)}").fetchone()[0]


@pytest.mark.parametrize(
    ("outputs", "blows_up"),
    [("count(*)", True), ("DISTINCT e0.src", True), ("*", False), ("count(*) OVER ()", False)],
)
def test_a_join_blows_up_only_where_the_query_condenses_it(outputs, blows_up):
    assert (join_rows(outputs, 3, 5000) > 250_000) == blows_up


@pytest.mark.parametrize("length", [2, 6, 17])
def test_the_blow_up_is_bounded_however_wide_the_join(length):
    assert join_rows("count(*)", length, 7000) < 2_000_000


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *(f"forum/{each.stem}" for each in sorted(SAMPLES.glob("forum/queries/*.sql"))),
        "shop/bought_together",
        "shop/inflated_totals",
    ],
)
def test_each_sample_with_a_blow_up_shows_it_at_the_documented_size(name):
    sample, query = name.split("/")
    sql = (SAMPLES / sample / "queries" / f"{query}.sql").read_text()
    con = ap.generate(SAMPLES / sample / "schema.sql", query=sql, rows=50_000)
    assert ap.Planner(con).plan(sql).rewritten
