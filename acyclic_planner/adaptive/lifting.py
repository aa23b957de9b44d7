"""Turns the literals of a query's filters into parameters, so that one plan serves all values.

    WHERE a.x > 5 AND b.day < DATE '2024-01-01'   →   WHERE a.x > $1 AND b.day < CAST($2 AS DATE)

A plan is right for any values of its parameters. Every other literal stays in the text, and so a
statement that differs in one gets a plan of its own.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from sqlglot.tokenizer_core import TokenType

from acyclic_planner.dialects import get_dialect
from acyclic_planner.query.text.parsing import tokenize

_BEFORE = {"=", "<>", "!=", "<", "<=", ">", ">=", "LIKE", "ILIKE", "BETWEEN"}
_AFTER = {"", ")", ",", "AND", "OR", "WHERE", "JOIN", "LEFT", "INNER", "GROUP", "ORDER", "LIMIT"}
_CLAUSES = {"SELECT", "FROM", "WHERE", "ON", "GROUP", "HAVING", "ORDER", "QUALIFY", "LIMIT"}
_FILTERS = ("WHERE", "ON")
_NUMBER = re.compile(r"-?\d+(\.\d+)?")


@dataclass(frozen=True)
class Lifted:
    """`literals` has the SQL of each parameter of `sql`, and `values` its value."""

    sql: str
    literals: tuple[str, ...]
    values: tuple[object, ...]


def lift_literals(sql: str, dialect: str) -> Lifted:
    """`sql` must have no parameters of its own."""
    tokens = tokenize(sql, get_dialect(dialect))
    words = [sql[token.start : token.end + 1].split()[0].upper() for token in tokens] + [""]
    pieces, literals, values, done = [], [], [], 0
    for at in _after_a_comparison(words):
        is_typed, is_signed = words[at] in ("DATE", "TIMESTAMP"), words[at] == "-"
        last = at + (is_typed or is_signed)
        if last >= len(tokens):
            continue
        text = sql[tokens[at + is_typed].start : tokens[last].end + 1]
        is_string = text.startswith("'") and tokens[last].token_type == TokenType.STRING
        is_whole = words[last + 1] in _AFTER or (is_string and words[last + 1] == "::")
        if is_whole and (is_string or (_NUMBER.fullmatch(text) and not is_typed)):
            literals.append(text)
            values.append(tokens[last].text if is_string else Decimal(text))
            mark = f"CAST(${len(literals)} AS {words[at]})" if is_typed else f"${len(literals)}"
            pieces += [sql[done : tokens[at].start], f" {mark} "]
            done = tokens[last].end + 1
    return Lifted("".join([*pieces, sql[done:]]), tuple(literals), tuple(values))


def _after_a_comparison(words: Sequence[str]) -> Iterator[int]:
    """Only in WHERE and ON, and never inside an output, whose name or group key may quote it."""
    clauses, is_list = [""], [False]
    for at, word in enumerate(words[:-1]):
        before = words[at - 1]
        if word == "(":
            clauses.append(clauses[-1] if clauses[-1] in _FILTERS else "")
            is_list.append(before == "IN")
        elif word == ")" and clauses[1:]:
            del clauses[-1], is_list[-1]
        elif word in _CLAUSES and before not in ("DISTINCT", "."):
            clauses[-1], is_list[-1] = word, False
        elif clauses[-1] in _FILTERS and {"", "FROM", *_FILTERS}.issuperset(clauses):
            is_upper_bound = before == "AND" and "BETWEEN" in words[max(0, at - 5) : at]
            if before in _BEFORE or is_upper_bound or (is_list[-1] and before in ("(", ",")):
                yield at
