"""Each command and flag, used as intended."""

import re

import duckdb
import pytest

BUYERS = "shop/queries/book_buyers.sql"
REVENUE = "shop/queries/revenue_by_category.sql"
COUNT = "SELECT count(*) AS n FROM customer c JOIN orders o ON o.customer_id = c.id"
ENDLESS = "SELECT count(*) AS n FROM range(1000000000000) WHERE range % 7 = 1"


def rows_of(sql, database="shop.duckdb"):
    with duckdb.connect(database, read_only=True) as connection:
        return connection.execute(sql).fetchall()


def test_the_demo_tells_its_story_on_about_one_screen(cli):
    ran = cli("demo")
    lines = ran.out.splitlines()
    assert (ran.status, ran.err) == (0, "")
    assert len(lines) <= 40 and max(map(len, lines)) <= 80
    assert "join trees" in ran.out and ran.out.count("returns the same") == 2
    inflated, corrected = (int(n.replace(",", "")) for n in re.findall(r"gives ([\d,]+)", ran.out))
    assert 0 < corrected <= sum(range(2000)) < inflated  # That is all the members' reputation.


def test_analyze_a_schema(cli):
    assert "\nAcyclic: 7 tables, 3 join trees" in cli("analyze shop/schema.sql").out
    report = cli("analyze shop/schema.sql --format json").json
    assert (len(report["tables"]), len(report["foreign_keys"])) == (7, 8)
    assert (report["acyclicity"], report["join_trees"]) == ("berge", "3")
    assert len(cli("analyze shop --tables 'order*,payment' -f json").json["tables"]) == 3


def test_links_can_be_chosen_and_added(cli):
    def acyclicity(options):
        return cli(f"analyze shop/schema.sql -f json {options}").json["acyclicity"]

    assert acyclicity("--links keys") == "berge"
    assert acyclicity("--link product.title=customer.email") == "cyclic"
    assert "equal" in cli("analyze shop/schema.sql --links names").out


def test_analyze_a_query(cli):
    report = cli("analyze shop/schema.sql --query shop/queries/inflated_totals.sql -f json").json
    assert any("trap" in finding["kind"] for finding in report["findings"])


def test_require_is_a_check(cli):
    assert cli("analyze path.hg --require berge").status == 0
    ran = cli("analyze triangle.hg --require alpha")
    assert (ran.status, ran.err) == (
        1,
        "error: --require alpha is not met: the hypergraph is cyclic\n",
    )
    assert ran.out.startswith("Cyclic")
    assert "1 of 2 queries" in cli("analyze university -q university/queries --require alpha").err


def test_trees_are_counted_listed_and_sampled(cli, here):
    (here / "star.hg").write_text(", ".join(f"R{n}(hub, x{n})" for n in range(5)) + ".")

    def numbers(options):
        return [tree["number"] for tree in cli(f"trees star.hg -f json {options}").json["trees"]]

    assert cli("trees star.hg --count").out == "125\n"
    assert cli("trees triangle.hg --count").out == "0\n"
    assert len(numbers("")) == 10 and numbers("--limit 3") == ["0", "1", "2"]
    assert numbers("--sample 4 --seed 1") == numbers("--sample 4 --seed 1") != numbers("--sample 4")


def test_a_listed_tree_can_be_planned(cli):
    query = "shop.duckdb -q shop/queries/inflated_totals.sql"
    numbers = [tree["number"] for tree in cli(f"trees {query} --block 0 -f json").json["trees"]]
    plans = {cli(f"plan {query} --strategy semijoin --tree {n} --block 0").out for n in numbers}
    assert len(plans) == len(numbers) == 3


def test_connect_writes_sql_that_runs(cli):
    command = "connect shop/schema.sql --columns customer.name,product.title"
    assert rows_of(cli(command).out)
    assert "payment" in cli(f"{command} --columns payment.method").out
    assert "shipping" in cli("connect shop --columns status,city --via shipping_address_id").out


def test_plan_prints_sql_alone(cli, here):
    ran = cli(f"plan shop.duckdb -q {REVENUE} --strategy semijoin --root c")
    assert ran.out.startswith("WITH ") and (ran.status, ran.err) == (0, "")
    assert rows_of(ran.out) == rows_of((here / REVENUE).read_text()) != []
    explained = cli(f"plan shop.duckdb -q {REVENUE} --strategy aggregate --explain").out
    assert explained.startswith("--") and rows_of(explained) == rows_of(ran.out)


def test_plan_says_why_it_left_a_query_alone(cli):
    ran = cli("plan shop.duckdb -q 'SELECT 1'")
    assert (ran.status, ran.out) == (0, "SELECT 1;\n")
    assert ran.err == "note: Not rewritten: it has no join.\n"


def test_plan_writes_other_dialects(cli):
    plan = cli(f"plan shop/schema.sql -q {BUYERS} --strategy semijoin --to postgresql")
    assert "EXISTS" in plan.out and "SEMI JOIN" not in plan.out
    assert "no data" in plan.err


def test_run_writes_each_format(cli, here):
    query = "run shop.duckdb -q 'SELECT id FROM customer ORDER BY id LIMIT 3'"
    ids = [id_ for (id_,) in rows_of("SELECT id FROM customer ORDER BY id LIMIT 3")]
    assert cli(query).out.split() == ["id", *map(str, ids)]
    assert cli(f"{query} -f csv").out.splitlines() == ["id", *map(str, ids)]
    start = cli(f"{query} -f json --limit 1").json
    assert (start["rows"], start["row_count"]) == ([[ids[0]]], 3)
    assert cli(f"{query} -o rows.parquet").out == ""
    assert rows_of("FROM 'rows.parquet'") == [(id_,) for id_ in ids]


def test_run_on_a_schema_says_that_it_made_the_data(cli):
    ran = cli("run shop/schema.sql -q 'SELECT count(*) AS n FROM customer' --rows 70 --seed 3")
    assert ran.out.split() == ["n", "70"] and "generated" in ran.err and "seed 3" in ran.err


@pytest.mark.parametrize(
    ("rewrite", "status", "verdict"),
    [
        ("SELECT count(*) AS n FROM orders", 0, "equal"),
        ("SELECT count(*) + 1 AS n FROM orders", 1, "different"),
        ("SELECT count(nothing) AS n FROM orders", 1, "failed"),
    ],
)
def test_compare_checks_a_rewrite(cli, rewrite, status, verdict):
    ran = cli(f"compare shop.duckdb -q '{COUNT}' --against '{rewrite}' -f json")
    assert (ran.status, ran.json["ok"], ran.json["status"]) == (status, status == 0, verdict)


def test_compare_exits_with_3_when_time_runs_out(cli):
    ran = cli(f"compare shop.duckdb -q '{ENDLESS}' --timeout 0.05")
    assert ran.status == 3 and ran.out.startswith("Unverified")


def test_compare_all_plans(cli):
    ran = cli(f"compare shop.duckdb -q '{COUNT}' --all --max-plans 2")
    assert ran.status == 0 and ran.out.count(" root ") == 2 and "limit of 2" in ran.err


def test_generate_plants_rows_for_queries(cli, here):
    ran = cli(f"generate shop/schema.sql -o new.duckdb --rows 40 --seed 2 -q {BUYERS} -f json")
    assert ran.status == 0 and ran.json["path"] == "new.duckdb"
    assert rows_of((here / BUYERS).read_text(), "new.duckdb")


@pytest.mark.parametrize(
    ("command", "start"),
    [
        ("atoms university", "3 atoms; 1 holds cycles"),
        (f"atoms shop -q {BUYERS}", "3 atoms; no cycle"),
        ("lattice star", "7 concepts"),
        ("factor path.hg", "Prime"),
    ],
)
def test_decompositions(cli, command, start):
    assert cli(command).out.startswith(start)
    assert cli(f"{command} -f json").json["format_version"] == 1


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.json", "{"), ("a.txt", "Acyclic"), ("a.svg", "<"), ("a.HTML", "<!"), ("a", "Acyclic")],
)
def test_the_extension_sets_the_format(cli, here, name, start):
    assert cli(f"analyze path.hg --output {name}").out == ""
    assert (here / name).read_text().startswith(start)


def test_verbose_shows_more(cli):
    assert len(cli("analyze shop --verbose").out) > len(cli("analyze shop").out)
