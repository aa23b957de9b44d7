"""Which tables end up in which block."""

import pytest

from acyclic_planner.query.model import Block
from tests.planning.checks import read


def blocks_of(sql):
    """Each block's relations, with ? after an optional one, or None for a block left unread."""
    return [
        " ".join(name + "?" * each.optional for name, each in block.relations.items())
        if isinstance(block, Block)
        else None
        for block in read(sql).blocks
    ]


@pytest.mark.parametrize(
    ("joins", "blocks"),
    [
        ("a JOIN (b JOIN c USING (j)) USING (k)", ["a b c"]),
        ("a JOIN (SELECT k FROM b JOIN c USING (j) WHERE z > 1) t USING (k)", ["a b c"]),
        ("a JOIN (SELECT DISTINCT k FROM b JOIN c USING (j)) t USING (k)", ["a t", "b c"]),
        ("a JOIN (SELECT k FROM b LIMIT 2) t USING (k)", ["a t"]),
        ("a JOIN (SELECT k, random() FROM b) t USING (k)", ["a t"]),
        ("a LEFT JOIN (SELECT k FROM b) t USING (k)", ["a t?"]),
        ("a RIGHT JOIN b USING (k)", ["b a?"]),
        ("a JOIN b USING (k) RIGHT JOIN c USING (j)", ["c joined?", "a b"]),
        ("a, b RIGHT JOIN c USING (j)", ["a c b?"]),
        ("a FULL JOIN b USING (k) JOIN c USING (j)", ["joined c", None]),
        ("a JOIN b USING (k) FULL JOIN c USING (j)", [None, "a b"]),
        ("a JOIN b USING (k), unnest(l)", ["joined b", None]),
    ],
)
def test_from_clause(joins, blocks):
    assert blocks_of(f"SELECT 1 FROM {joins}") == blocks


@pytest.mark.parametrize(
    ("query", "blocks"),
    [
        ("WITH t AS (FROM b) SELECT 1 FROM a JOIN t USING (k)", ["a b"]),
        ("WITH t AS MATERIALIZED (FROM b) SELECT 1 FROM a JOIN t USING (k)", ["a t"]),
        ("WITH t AS (FROM b) SELECT 1 FROM t JOIN t AS u USING (k)", ["t u"]),
    ],
)
def test_a_cte_is_merged_only_if_it_is_read_once(query, blocks):
    assert blocks_of(query) == blocks
