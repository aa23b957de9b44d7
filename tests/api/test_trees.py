import pytest

import acyclic_planner as ap
from acyclic_planner.api.demo import samples_folder

SHOP = samples_folder() / "shop" / "schema.sql"
STAR = """SELECT count(*) FROM orders o
    JOIN payment p ON p.order_id = o.id JOIN order_item i ON i.order_id = o.id"""


def test_a_querys_trees_and_its_report_take_a_path():
    from_schema = ap.list_trees(ap.read_schema(SHOP), STAR)
    assert ap.list_trees(SHOP, STAR).trees == from_schema.trees
    assert ap.report_query(str(SHOP), STAR).trees.count == 3
    assert ap.list_trees(SHOP, "SELECT * FROM orders").count == 1


def test_a_database_file_gives_its_statistics(tmp_path):
    ap.generate(ap.read_schema(SHOP), rows=5, output=tmp_path / "shop.duckdb")
    assert ap.report_query(tmp_path / "shop.duckdb", STAR).plan.from_data


@pytest.mark.parametrize(
    ("sql", "code"),
    [("DROP TABLE orders", "not_a_query"), (f"{STAR} AND random() < 1", "volatile")],
)
def test_trees_that_cannot_be_ranked_raise_an_exported_error(sql, code):
    with pytest.raises(ap.UnsupportedError) as raised:
        ap.Planner(ap.read_schema(SHOP)).ranked_trees(sql)
    assert raised.value.code == code
