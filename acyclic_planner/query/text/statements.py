"""Tells a query from the other statements that a query tool may send."""

import re

from acyclic_planner.errors import QueryError, did_you_mean
from acyclic_planner.reasons import MEANINGS

NOT_A_QUERY = MEANINGS["not_a_query"]

_FIRST_WORD = re.compile(r"(?:[\s\ufeff;]+|--[^\n]*|/\*.*?\*/)*+(\w+|\S)?", re.DOTALL)
QUERY_WORDS = ("select", "with", "from", "values", "(")
_OTHER_WORDS = """
    abort add alter analyse analyze attach begin cache call checkpoint clear close cluster comment
    commit connect copy create deallocate declare delete desc describe detach discard disconnect do
    drop end exec execute explain export fetch force grant import insert install list listen load
    lock merge move msck notify pivot pivot_longer pivot_wider pragma prepare reassign refresh
    reindex release rename repair replace reset revoke rollback savepoint security set show start
    summarize table truncate uncache unlisten unpivot update use vacuum
""".split()  # noqa: SIM905


def first_word(sql: str) -> str:
    """In lowercase, after any comments."""
    found = _FIRST_WORD.match(sql)
    return ((found and found[1]) or "").lower()


def may_join(sql: str) -> bool:
    """A glance, which errs towards yes, but sees no join inside a view."""
    lowered = sql.lower()
    return "join" in lowered or "," in lowered.partition("from")[2] or lowered.count("select") > 1


def is_query(sql: str) -> bool:
    """Whether the text starts as a query does. Raises `QueryError` if it starts no statement."""
    found = _FIRST_WORD.match(sql)
    word = first_word(sql)
    if not sql.strip():
        raise QueryError("the query is empty")
    # Comments nest in some dialects, which only their own tokenizer can follow.
    nested = found is not None and found[0].count("/*") > found[0].count("*/")
    if word in QUERY_WORDS or nested:
        return True
    if not word or word in _OTHER_WORDS:
        return False
    hint = did_you_mean(word, (each.upper() for each in (*QUERY_WORDS, *_OTHER_WORDS)))
    raise QueryError(f"syntax error: no statement starts with {found and found[1]!r}{hint}")
