"""Each case is an original, a rewrite and the verdict that the rewrite deserves."""

import duckdb
import pytest

from acyclic_planner.checking.comparison import Candidate, run_comparison
from acyclic_planner.engines import engine_for

SETUP = """
    CREATE TABLE t AS FROM (VALUES
        (1, 1, 'a', 30, 0.1::DOUBLE), (2, 1, 'b', 10, 0.2), (3, 1, 'c', 20, 0.3),
        (4, 2, 'd', 20, 1e16), (5, 2, NULL, NULL, 1), (6, 2, 'd', 5, -1e16), (7, 3, NULL, 1, NULL)
    ) AS t(id, g, s, k, x);
    CREATE TABLE n (id INT, name VARCHAR COLLATE NOCASE);
    INSERT INTO n VALUES (1, 'a'), (2, 'A'), (3, 'b');
    CREATE VIEW lottery AS SELECT random() AS r;
    CREATE VIEW some_ids AS SELECT id FROM t LIMIT 2;
    CREATE VIEW listed (grp, ids) AS SELECT g, list(id) FROM t GROUP BY g;
    CREATE VIEW relisted AS FROM listed;
    CREATE TABLE large AS SELECT 1e12 + range * 37 % 101 / 7 AS x FROM range(3000);
"""


@pytest.fixture(scope="module")
def con():
    with duckdb.connect(config={"threads": 1}) as con:
        yield con.execute(SETUP)


def judge(con, original, rewrite, params=None):
    candidates = [Candidate("rewrite", rewrite)]
    return run_comparison(engine_for(con), original, candidates, params=params, timeout=20).results[
        0
    ]


def rows(columns, values):
    return f"FROM (VALUES {values}) AS v({columns})"


SUM = "SELECT g, sum(x) AS total FROM t GROUP BY g"
TIED_SUMS = "FROM (VALUES (1, 0.1::DOUBLE), (1, 0.2), (2, 0.3), (3, 0.1)) AS v(g, x) GROUP BY g"
ANY = "SELECT g, any_value(s) AS s, count(*) AS n FROM t GROUP BY g"
FIRST_OF_GROUP = "SELECT id FROM t QUALIFY row_number() OVER (PARTITION BY g ORDER BY {}) = 1"

EQUAL = {
    "order not asked for": ("SELECT id FROM t", "SELECT id FROM t ORDER BY id DESC"),
    "nulls": ("SELECT s, k FROM t", "SELECT s, k FROM t ORDER BY k"),
    "no rows": ("SELECT id FROM t WHERE false", "SELECT id FROM t LIMIT 0"),
    "duplicate names": ("SELECT id, g AS id FROM t", "SELECT id, g AS id FROM t ORDER BY s"),
    "columns named like ours": ("SELECT id pos, g rowid FROM t", "SELECT id pos, g rowid FROM t;"),
    "ties in order": ("SELECT id, g FROM t ORDER BY g", "SELECT id, g FROM t ORDER BY g, id DESC"),
    "hidden ties": ("SELECT id FROM t ORDER BY g", "SELECT id FROM t ORDER BY g, id DESC"),
    "hidden ties after star": ("FROM t ORDER BY g + 0", "FROM t ORDER BY g, id DESC"),
    "alias shadows column": (
        "SELECT id AS z, g AS id FROM t ORDER BY id",
        "SELECT id AS z, g AS id FROM t ORDER BY 2, 1 DESC",
    ),
    "ties at limit": ("SELECT id FROM t ORDER BY g LIMIT 4", rows("id", "(3), (1), (2), (6)")),
    "ties at offset": ("SELECT id FROM t ORDER BY g LIMIT 2 OFFSET 2", rows("id", "(1), (6)")),
    "ties at fetch": ("SELECT id FROM t ORDER BY g FETCH FIRST 1 ROW ONLY", "SELECT 3 AS id"),
    "ties in brackets": ("(SELECT id FROM t ORDER BY g LIMIT 1)", "SELECT 3 AS id"),
    "limit outside brackets": ("(SELECT id, g FROM t) ORDER BY g LIMIT 1", "SELECT 3 id, 1 g"),
    "ties in union": (
        "SELECT id, g FROM t UNION ALL SELECT 9, 1 ORDER BY g LIMIT 1",
        "SELECT 9 AS id, 1 AS g",
    ),
    "ties by hidden count": (
        "SELECT g FROM t GROUP BY g ORDER BY count(*) DESC",
        rows("g", "(2), (1), (3)"),
    ),
    "ties by collation": ("SELECT id FROM n ORDER BY name", rows("id", "(2), (1), (3)")),
    "unordered limit": ("SELECT id FROM t LIMIT 2", rows("id", "(7), (5)")),
    "unordered offset": ("SELECT id FROM t LIMIT 1 OFFSET 3", "SELECT 1 AS id"),
    "unordered limit of many": ("FROM range(50000) LIMIT 1", "SELECT 49999::BIGINT AS range"),
    "many ties": (
        "SELECT range AS r FROM range(50000) ORDER BY r % 2 LIMIT 1",
        "SELECT 49998::BIGINT AS r",
    ),
    "rounding": ("SELECT 0.1::DOUBLE + 0.2 AS x", "SELECT 0.3::DOUBLE AS x"),
    "cancellation": (SUM, rows("g, total", "(1, 0.6::DOUBLE), (2, 1), (3, NULL)")),
    "long sum": ("SELECT sum(0.1::DOUBLE) AS s FROM range(1000000)", "SELECT 1e5 AS s"),
    "rounded at a boundary": (
        "SELECT round(sum(x), 1) AS r FROM (VALUES (0.05::DOUBLE), (0.2)) AS v(x)",
        "SELECT 0.2::DOUBLE AS r",
    ),
    "rounding reorders rows": (
        rows("x, y", "(0.3::DOUBLE, 7::DOUBLE), (0.1::DOUBLE + 0.2, 5)"),
        rows("x, y", "(0.3::DOUBLE, 5::DOUBLE), (0.1::DOUBLE + 0.2, 7)"),
    ),
    "rounding breaks a tie": (
        f"SELECT g, sum(x) AS s {TIED_SUMS} ORDER BY s, g",
        rows("g, s", "(3, 0.1::DOUBLE), (1, 0.3), (2, 0.3)"),
    ),
    "rounding breaks a hidden tie": (
        f"SELECT g {TIED_SUMS} ORDER BY sum(x) DESC LIMIT 1",
        "SELECT 2 AS g",
    ),
    "nested rounding": (
        "SELECT [{'a': 0.1::DOUBLE + 0.2, 'b': 'x'}, NULL] v, map([1], [0.1::DOUBLE + 0.2]) m",
        "SELECT [{'a': 0.3::DOUBLE, 'b': 'x'}, NULL] v, map([1], [0.3::DOUBLE]) m",
    ),
    "nan, infinity and zero": (
        rows("x", "('nan'::DOUBLE), ('inf'), ('-0.0'), (NULL)"),
        rows("x", "(NULL), ('0'::DOUBLE), ('inf'), ('nan')"),
    ),
    "unnamed struct": ("SELECT (id, x) AS r FROM t", "SELECT (id, x) AS r FROM t ORDER BY k"),
    "unordered list": (
        "SELECT g, list(s) AS l, list(x) AS f FROM t GROUP BY g",
        "SELECT g, list(s ORDER BY k) AS l, list(x ORDER BY k) AS f FROM t GROUP BY g",
    ),
    "list through a CTE": (
        "WITH c AS (SELECT list(id) AS l FROM t) SELECT * FROM c",
        "SELECT list(id ORDER BY k) AS l FROM t",
    ),
    "unordered string": (
        "SELECT string_agg(s, ', ') AS a, string_agg(s, '') AS b FROM t",
        "SELECT 'd, d, c, b, a' AS a, 'dcbad' AS b",
    ),
    "any value": (ANY, "SELECT g, max(s) AS s, count(*) AS n FROM t GROUP BY g"),
    "any value alone": ("SELECT any_value(k) AS k FROM t GROUP BY g", rows("k", "(1), (5), (20)")),
    "first may be null": ("SELECT first(s) AS s FROM t", "SELECT NULL::VARCHAR AS s"),
    "distinct on with ties": (
        "SELECT DISTINCT ON (g) g, id FROM t ORDER BY g",
        rows("g, id", "(1, 3), (2, 5), (3, 7)"),
    ),
    "array of a subquery": ("SELECT ARRAY(SELECT id FROM n) AS l", "SELECT [3, 1, 2] AS l"),
    "list in a view": ("FROM relisted WHERE grp = 1", "SELECT 1 AS grp, [3, 1, 2] AS ids"),
    "list in each branch": (
        "SELECT list(id) AS l FROM n UNION ALL SELECT list(g) FROM t WHERE id > 5",
        rows("l", "([3, 2, 1]), ([3, 2])"),
    ),
    "list under a new name": (
        "WITH c (l) AS (SELECT list(id) FROM n) SELECT x.l AS m FROM c AS x",
        "SELECT [3, 1, 2] AS m",
    ),
    "variance of large values": (
        "SELECT var_pop(x) AS v, stddev(x) AS s FROM large",
        "SELECT var_pop(x) AS v, stddev(x) AS s FROM (FROM large ORDER BY x LIMIT 9000)",
    ),
    "float sum on a step": (
        f"SELECT g, sum(x) > 0.3 AS b {TIED_SUMS}",
        rows("g, b", "(1, false), (2, false), (3, false)"),
    ),
    "many fine steps": (
        "SELECT round(sum(x), 2) AS s FROM large",
        "SELECT round(sum(x), 2) AS s FROM (FROM large ORDER BY x DESC LIMIT 9000)",
    ),
    "current time": ("SELECT now() AS t", "SELECT current_timestamp AS t"),
    "pivot": (
        "PIVOT t ON g USING sum(k) GROUP BY s",
        "FROM (PIVOT t ON g USING sum(k) GROUP BY s)",
    ),
}

DIFFERENT = {
    "missing row": ("SELECT id FROM t", "SELECT id FROM t WHERE id < 7"),
    "lost duplicates": ("SELECT g FROM t", "SELECT DISTINCT g FROM t"),
    "moved duplicate": (rows("a", "(1), (1), (2)"), rows("a", "(1), (2), (2)")),
    "swapped between rows": (rows("a, b", "(1, 1), (2, 2)"), rows("a, b", "(1, 2), (2, 1)")),
    "null or zero": ("SELECT NULL::DOUBLE AS x", "SELECT 0::DOUBLE AS x"),
    "null or its name": ("SELECT [NULL::VARCHAR] AS x", "SELECT ['NULL'] AS x"),
    "comma in a list": ("SELECT ['a, b'] AS x", "SELECT ['a', 'b'] AS x"),
    "name": ("SELECT id FROM t", "SELECT id AS ID2 FROM t"),
    "case of a name": ("SELECT 1 AS a", 'SELECT 1 AS "A"'),
    "renamed duplicate": ("SELECT id, id FROM t", "FROM (SELECT id, id FROM t)"),
    "second duplicate": ("SELECT id, g AS id FROM t", "SELECT id, k AS id FROM t"),
    "type": ("SELECT count(*) AS n FROM t", "SELECT sum(1) AS n FROM t"),
    "extra column": ("SELECT id FROM t", "SELECT id, g FROM t"),
    "collation": ("SELECT name FROM n WHERE id = 1", "SELECT name FROM n WHERE id = 2"),
    "collation in a list": (
        "SELECT [name] l FROM n WHERE id = 1",
        "SELECT [name] l FROM n WHERE id = 2",
    ),
    "interval": ("SELECT INTERVAL 1 MONTH AS i", "SELECT INTERVAL 30 DAY AS i"),
    "large integers": ("SELECT 9007199254740993 AS n", "SELECT 9007199254740992 AS n"),
    "decimals": ("SELECT 1.000000000000000001 AS n", "SELECT 1.000000000000000002 AS n"),
    "direction": ("SELECT id FROM t ORDER BY id", "SELECT id FROM t ORDER BY id DESC"),
    "null order": ("SELECT k FROM t ORDER BY k", "SELECT k FROM t ORDER BY k NULLS FIRST"),
    "hidden key": ("SELECT id FROM t ORDER BY k", "SELECT id FROM t"),
    "second key": ("SELECT id FROM t ORDER BY g, k", "SELECT id FROM t ORDER BY g, id"),
    "order by all": ("SELECT g, k FROM t ORDER BY ALL", "SELECT g, k FROM t ORDER BY g, id"),
    "beyond the tie": ("SELECT id FROM t ORDER BY g LIMIT 4", rows("id", "(1), (2), (3), (7)")),
    "skips a sure row": ("SELECT id FROM t ORDER BY g LIMIT 4", rows("id", "(1), (2), (4), (5)")),
    "repeats a tied row": ("SELECT id FROM t ORDER BY g LIMIT 2", rows("id", "(1), (1)")),
    "ignores offset": ("SELECT id FROM t ORDER BY g LIMIT 1 OFFSET 3", "SELECT 1 AS id"),
    "short limit": ("SELECT id FROM t LIMIT 3", "SELECT id FROM t LIMIT 2"),
    "invented under limit": ("SELECT id FROM t LIMIT 2", rows("id", "(1), (8)")),
    "invented among many": ("FROM range(50000) LIMIT 1", "SELECT 50000::BIGINT AS range"),
    "wrong top of many": ("FROM range(50000) ORDER BY 1 LIMIT 1", "SELECT 1::BIGINT AS range"),
    "slightly off": ("SELECT sum(x) s FROM t WHERE g = 1", "SELECT 0.600000001::DOUBLE AS s"),
    "off beside a large group": (SUM, rows("g, total", "(1, 0.61::DOUBLE), (2, 0), (3, NULL)")),
    "tiny sums": ("SELECT sum(1e-15) AS s FROM t", "SELECT 8e-15 AS s"),
    "large doubles": ("SELECT 1700000000000::DOUBLE AS x", "SELECT 1700000000001::DOUBLE AS x"),
    "nan": ("SELECT sum(x) AS x FROM t", "SELECT 'nan'::DOUBLE AS x"),
    "infinity": ("SELECT 'inf'::DOUBLE AS x", "SELECT 1e308 AS x"),
    "close rows, wrong counts": (
        rows("x", "(0.3::DOUBLE), (0.3), (1)"),
        rows("x", "(0.1::DOUBLE + 0.2), (1), (1)"),
    ),
    "many wrong doubles": (
        "SELECT range / 3 x FROM range(5000)",
        "SELECT range / 7 x FROM range(5000)",
    ),
    "nested number": ("SELECT [{'a': 0.3::DOUBLE}] AS v", "SELECT [{'a': 0.3001::DOUBLE}] AS v"),
    "nested shape": ("SELECT [[1e0], [2e0]] AS v", "SELECT [[1e0, 2e0], []] AS v"),
    "key after a sum": (
        "SELECT g, sum(1e0) AS s FROM t GROUP BY g ORDER BY s, g",
        "SELECT g, sum(1e0) AS s FROM t GROUP BY g ORDER BY s, g DESC",
    ),
    "step over an exact average": (
        "SELECT floor(avg(k)) AS f FROM t WHERE g = 1",
        "SELECT floor(avg(k)) + 1 AS f FROM t WHERE g = 1",
    ),
    "step below a sum of whole doubles": (
        "SELECT floor(sum(k::DOUBLE)) AS f FROM t",
        "SELECT floor(sum(k::DOUBLE)) - 1 AS f FROM t",
    ),
    "step below a sum of decimals": (
        "SELECT floor(sum(k * 0.01) * 10 / 2) AS f FROM t WHERE g = 1",
        "SELECT 2::DOUBLE AS f",
    ),
    "beyond a step": (
        "SELECT floor(sum(x) * 10) AS f FROM t WHERE g = 1",
        "SELECT 7::DOUBLE AS f",
    ),
    "between the branches of a case": (
        "SELECT CASE WHEN sum(k) >= 60 THEN 100::DOUBLE ELSE 0 END AS c FROM t WHERE g = 1",
        "SELECT 7::DOUBLE AS c",
    ),
    "between the branches over a float sum": (
        "SELECT CASE WHEN sum(x) >= 0.6 THEN 100::DOUBLE ELSE 0 END AS c FROM t WHERE g = 1",
        "SELECT 7::DOUBLE AS c",
    ),
    "stored double beside an average": (
        "SELECT x FROM t WHERE g = 1 AND k > (SELECT avg(k) FROM t)",
        "SELECT x + 1e-11 AS x FROM t WHERE g = 1 AND k > (SELECT avg(k) FROM t)",
    ),
    "stored double under a star": (
        "FROM t, (SELECT avg(k) AS a FROM t) WHERE id = 1",
        "SELECT * REPLACE (x + 1e-11 AS x) FROM t, (SELECT avg(k) AS a FROM t) WHERE id = 1",
    ),
    "ordered list beside an unordered one": (
        "WITH a AS (SELECT list(id) AS l FROM n), b (l) AS (SELECT list(id ORDER BY id) FROM n)"
        " SELECT b.l FROM a, b",
        "SELECT [3, 2, 1] AS l",
    ),
    "ordered array of a subquery": (
        "SELECT ARRAY(SELECT id FROM n ORDER BY id) AS l",
        "SELECT [3, 1, 2] AS l",
    ),
    "list in a view with another item": ("FROM listed WHERE grp = 3", "SELECT 3 grp, [6] ids"),
    "variance of a sample": ("SELECT var_pop(k) AS v FROM t", "SELECT var_samp(k) AS v FROM t"),
    "list order": ("SELECT [1, 2] AS l", "SELECT [2, 1] AS l"),
    "ordered list": ("SELECT list(id ORDER BY k, id) l FROM t", "SELECT list(id) l FROM t"),
    "list multiplicity": ("SELECT list(g) AS l FROM t", "SELECT [1, 1, 2, 2, 2, 2, 3] AS l"),
    "string contents": ("SELECT string_agg(s, ',') AS a FROM t", "SELECT 'a,b,c,d' AS a"),
    "another group's value": (ANY, "SELECT g, 'a' AS s, count(*) AS n FROM t GROUP BY g"),
    "any value is not null": (ANY, "SELECT g, NULL::VARCHAR s, count(*) n FROM t GROUP BY g"),
    "beside any value": (ANY, "SELECT g, max(s) AS s, count(s) AS n FROM t GROUP BY g"),
    "one group picked twice": (
        "SELECT any_value(k) AS k FROM t GROUP BY g",
        rows("k", "(1), (10), (30)"),
    ),
    "arg_max with no tie": ("SELECT arg_max(id, k) AS i FROM t", "SELECT 2 AS i"),
    "beside a tied arg_min": (
        "SELECT arg_min(id, g) AS i, count(*) AS n FROM t",
        "SELECT 2 AS i, 6::BIGINT AS n",
    ),
    "window with no tie": (FIRST_OF_GROUP.format("k"), FIRST_OF_GROUP.format("id")),
    "inner limit with no tie": ("FROM (SELECT id FROM t ORDER BY k LIMIT 1)", "SELECT 1 AS id"),
    "distinct on with no tie": (
        "SELECT DISTINCT ON (g) id FROM t ORDER BY g, k",
        rows("id", "(1), (6), (7)"),
    ),
    "distinct on repeats a group": (
        "SELECT DISTINCT ON (g) g, id FROM t",
        rows("g, id", "(1, 1), (1, 2), (3, 7)"),
    ),
}

# Right or wrong, these cannot be told from a right result.
UNVERIFIED = {
    "random": ("SELECT random() AS r", "SELECT random() AS r "),
    "random in a view": ("FROM lottery", "SELECT r FROM lottery"),
    "tied arg_min": ("SELECT arg_min(id, g) AS i FROM t", "SELECT 2 AS i"),
    "tied list": ("SELECT list(id ORDER BY g) l FROM t", "SELECT list(id ORDER BY g, k) l FROM t"),
    "tied window": (FIRST_OF_GROUP.format("g"), FIRST_OF_GROUP.format("k")),
    "tied inner limit": ("SELECT max(id) m FROM (FROM t ORDER BY g LIMIT 1)", "SELECT 2 AS m"),
    "inner limit where a null ties with a value": (
        "FROM (SELECT s FROM t WHERE id IN (4, 5) ORDER BY g LIMIT 1)",
        "SELECT NULL::VARCHAR AS s",
    ),
    "limit in a view": ("SELECT max(id) AS m FROM some_ids", "SELECT 7 AS m"),
    "variance of large values in a subquery": (
        "FROM (SELECT var_pop(x) AS v FROM large)",
        "SELECT var_pop(x) AS v FROM (FROM large ORDER BY x LIMIT 9000)",
    ),
    "cancelled in a subquery": (
        "FROM (SELECT sum(x) - 0.6 AS d FROM t WHERE g = 1)",
        "SELECT 0::DOUBLE AS d",
    ),
}


@pytest.mark.parametrize("case", EQUAL)
def test_a_right_rewrite_is_equal(con, case):
    result = judge(con, *EQUAL[case])
    assert (result.status, result.same_as) == ("equal", None), result.detail


@pytest.mark.parametrize("case", DIFFERENT)
def test_a_wrong_rewrite_is_different(con, case):
    result = judge(con, *DIFFERENT[case])
    assert result.status == "different", result.detail


@pytest.mark.parametrize("case", UNVERIFIED)
def test_what_cannot_be_decided_is_unverified(con, case):
    result = judge(con, *UNVERIFIED[case])
    assert result.status == "unverified", result.detail
    assert "; but " in result.detail


def test_samples_show_the_rows_of_each_side(con):
    result = judge(con, rows("a, b", "(1, 'x'), (2, NULL)"), rows("a, b", "(1, 'x'), (3, 'z')"))
    assert [(row.side, row.values) for row in result.samples] == [
        ("original", ("2", None)),
        ("plan", ("3", "z")),
    ]


@pytest.mark.skipif(duckdb.__version__ < "1.5", reason="no table can hold a VARIANT yet")
@pytest.mark.parametrize("value", ["{}", "[{}]", "{{'a': {}}}", "[{}]::VARIANT"])
def test_variants_differ_by_their_type(con, value):
    number, text = (f"SELECT {value.format(f'{each}::VARIANT')} AS v" for each in ("1", "'1'"))
    assert judge(con, number, text).status == "different"
    assert judge(con, number, f"{number};").status == "equal"


def test_a_row_that_only_repeats_more_often_says_so(con):
    result = judge(con, rows("a", "(1), (1), (1), (2)"), rows("a", "(1), (2), (2), (3)"))
    assert [(row.side, row.values, row.copies) for row in result.samples] == [
        ("original", ("1",), (3, 1)),
        ("plan", ("2",), (1, 2)),
        ("plan", ("3",), None),
    ]


def test_samples_of_a_wrong_order_have_positions(con):
    result = judge(con, "SELECT id FROM n ORDER BY id", rows("id", "(1), (3), (2)"))
    assert "order" in result.detail
    assert [(row.position, row.values) for row in result.samples if row.side == "plan"] == [
        (2, ("3",)),
        (3, ("2",)),
    ]


@pytest.mark.parametrize(
    ("marks", "params"),
    [(("?", "?", "?"), [0, 1, 1]), (("$a", "$b", "$c"), {"a": 0, "b": 1, "c": 1})],
)
def test_ties_are_allowed_for_with_parameters(con, marks, params):
    query = "SELECT id FROM t WHERE id > {} ORDER BY g{{}} LIMIT {} OFFSET {}".format(*marks)
    assert judge(con, query.format(""), query.format(", k DESC"), params).status == "equal"
    assert judge(con, query.format(""), query.format(" DESC"), params).status == "different"
