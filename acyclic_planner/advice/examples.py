"""Makes a statement from a log, or from `pg_stat_statements`, one that PostgreSQL would accept.

A log has the values of `$1`, `$2`, …, which are filled in. `pg_stat_statements` has none, and puts
a `$n` even where the grammar allows no parameter:

    interval $1, extract($2 FROM day), count($3)
    →   CAST($1 AS interval), extract(isoyear FROM day), count(CAST($3 AS INT))

It also leaves a constant in GROUP BY while it hides its twin in the select list.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sqlglot import Parser, errors, exp
from sqlglot.tokenizer_core import Token

from acyclic_planner.advice.logs.messages import values_in
from acyclic_planner.advice.traffic import Logged
from acyclic_planner.dialects import get_dialect
from acyclic_planner.placeholders import Mark, numbered_marks, replace_marks
from acyclic_planner.query.parameters.placeholders import takes_arguments
from acyclic_planner.query.text.parsing import room_to_recurse, tokenize
from acyclic_planner.schema.text import decode_stray_bytes

_POSTGRES = get_dialect("postgres")
# Stand-ins for a hidden field of `extract`. Each is used once, so that it can be put back.
_FIELDS = "isoyear decade century millennium quarter week doy isodow julian year month day".split()  # noqa: SIM905
_TYPE_BEFORE = re.compile(
    r"(?:\b(?:time|timestamp)\s+with(?:out)?\s+time\s+zone|\bdouble\s+precision|\b\w+)\s*\Z", re.I
)
_INTERVAL_FIELDS = re.compile(r"(?:\s+(?:to|year|month|day|hour|minute|second)\b)+", re.IGNORECASE)
_NUMBER = re.compile(r"'(-?(?:0|[1-9]\d*)(?:\.\d+)?)'")
_PASSES_ITS_TYPE_ON = (exp.Paren, exp.Case, exp.If, exp.Neg, exp.Nullif)
_NEEDS_A_TYPE = (exp.Count, exp.Sum, exp.Avg)
_ARITHMETIC = (exp.Add, exp.Sub, exp.Mul, exp.Div)


@dataclass(frozen=True)
class Example:
    """It can be run if it `has_values`. `stand_ins` has a pattern and its original for each."""

    sql: str
    has_values: bool
    stand_ins: tuple[tuple[str, str], ...] = field(default=(), repr=False)

    def as_logged(self, plan: str) -> str:
        """A plan for `sql`, with the `$n` of the logged statement in place of the stand-ins."""
        for pattern, original in self.stand_ins:
            plan = re.sub(pattern, original, plan, flags=re.IGNORECASE)
        return plan


def examples_of(logged: Logged, dialect: str) -> Iterator[Example]:
    """The likeliest first. A log does not say whether '5' was sent as a number or as text."""
    sql = decode_stray_bytes(logged.sql).strip()
    if logged.name or dialect != "postgres":  # It is as its author wrote it.
        yield Example(sql, not takes_arguments(sql, get_dialect(dialect)))
        return
    tokens = tokenize(sql, _POSTGRES) if "$" in sql else []
    marks, values = numbered_marks(tokens), values_in(decode_stray_bytes(logged.parameters))
    if not all(_number(each) in values for each in marks):
        yield _without_values(sql, marks, tokens)
        return
    as_numbers = {
        n: _NUMBER.sub(r"\1", v) if _NUMBER.fullmatch(v) else v for n, v in values.items()
    }
    as_numbers = {n: f"({v})" if v.startswith("-") else v for n, v in as_numbers.items()}
    for each in [as_numbers] if as_numbers == values else [as_numbers, values]:
        yield Example(_filled(sql, marks, each), True)


def _filled(sql: str, marks: Sequence[Mark], values: dict[int, str]) -> str:
    return replace_marks(sql, marks, lambda mark: values[_number(mark)])


def _without_values(sql: str, marks: Sequence[Mark], tokens: list[Token]) -> Example:
    tree = _tree(_filled(sql, marks, {_number(m): f"'${_number(m)}'" for m in marks}), tokens)
    known, untyped = (dict(_twins(tree)), set(_untyped(tree))) if tree else ({}, set())
    fields = (each for each in _FIELDS if each not in sql.lower())
    at = {token.start: place for place, token in enumerate(tokens)}
    spellings: dict[Mark, str] = {}
    stand_ins = []
    for mark in marks:
        name, before = f"${_number(mark)}", tokens[max(0, at[mark.start] - 2) : at[mark.start]]
        if name in known:
            spellings[mark] = known[name]
        elif [each.text.lower() for each in before] == ["extract", "("]:
            spellings[mark] = next(fields, "year")
            stand_ins.append((rf"(?<=extract\(){spellings[mark]}\b", name))
        elif typed := _with_its_type(sql, mark, before):
            spellings[typed[0]] = f"CAST({name} AS {typed[1]})"
        elif name in untyped:
            spellings[mark] = f"CAST({name} AS INT)"
            stand_ins.append((rf"CAST\(\{name} AS INT\)", name))
    mended = replace_marks(sql, spellings, spellings.__getitem__)
    return Example(mended, known.keys() >= {f"${_number(m)}" for m in marks}, tuple(stand_ins))


def _with_its_type(sql: str, mark: Mark, before: Sequence[Token]) -> tuple[Mark, str] | None:
    """The whole of `interval $1 day`, and its type."""
    if not before or not (found := _TYPE_BEFORE.search(sql, max(0, mark.start - 60), mark.start)):
        return None
    name = found[0].strip()
    if " " not in name and before[-1].token_type not in Parser.TYPE_TOKENS:
        return None
    fields = _INTERVAL_FIELDS.match(sql, mark.end) if name.lower() == "interval" else None
    whole = Mark(found.start(), fields.end() if fields else mark.end, mark.name, True)
    return whole, name + (fields[0] if fields else "")


def _tree(sql: str, tokens: list[Token]) -> exp.Expr | None:
    """Each mark is a string such as '$1', which the grammar allows wherever one can stand."""
    try:
        with room_to_recurse(tokens):
            return _POSTGRES.sqlglot.parse(sql)[0]
    except errors.SqlglotError:
        return None  # The planner will say what is wrong with it.


def _twins(tree: exp.Expr) -> Iterator[tuple[str, str]]:
    """The constants that a key of GROUP BY, ORDER BY or DISTINCT ON gives away."""
    for select in tree.find_all(exp.Select):
        clauses = filter(None, map(select.args.get, ("group", "order", "distinct")))
        keys = [n for clause in clauses for n in clause.walk() if not n.is_leaf()]
        later = [*select.expressions, *filter(None, map(select.args.get, ("having", "order")))]
        for node in (n for each in later for n in each.walk()):
            for key in (each for each in keys if type(each) is type(node) and each is not node):
                if key.find(exp.Column) and (found := _matched(node, key)):
                    yield from found


def _matched(hidden: exp.Expr, shown: exp.Expr) -> list[tuple[str, str]] | None:
    """What each mark must stand for, to make the two the same; None if nothing would."""
    if name := _mark_name(hidden):
        is_constant = not shown.find(exp.Column, exp.Select)
        is_unit = isinstance(shown, exp.Var) and not isinstance(shown.parent, exp.Extract)
        spelt = f"'{shown.name.lower()}'" if is_unit else shown.sql("postgres")
        return [(name, _mark_name(shown) or spelt)] if is_constant else None
    parts, others = list(hidden.iter_expressions()), list(shown.iter_expressions())
    if not parts or type(hidden) is not type(shown) or len(parts) != len(others):
        return [] if hidden == shown else None
    if isinstance(hidden, exp.Anonymous) and hidden.name.lower() != shown.name.lower():
        return None
    found = list(map(_matched, parts, others))
    return None if None in found else [pair for each in found for pair in each or ()]


def _untyped(tree: exp.Expr) -> Iterator[str]:
    """Marks that PostgreSQL would take for text, though they must have been numbers."""
    for literal in tree.find_all(exp.Literal):
        node: exp.Expr = literal
        while isinstance(node.parent, _PASSES_ITS_TYPE_ON) and not _is_tested(node):
            node = node.parent
        is_sum = isinstance(node.parent, _ARITHMETIC) and not node.parent.find(exp.Column, exp.Func)
        is_sum = is_sum and not (node.parent and node.parent.find(exp.Interval))
        if (name := _mark_name(literal)) and (is_sum or isinstance(node.parent, _NEEDS_A_TYPE)):
            yield name


def _is_tested(node: exp.Expr) -> bool:
    """As in `CASE x WHEN $1`, where it is no result."""
    return node.arg_key == "this" and isinstance(node.parent, exp.If | exp.Case)


def _mark_name(node: exp.Expr) -> str | None:
    is_mark = isinstance(node, exp.Literal | exp.Var) and re.fullmatch(r"\$\d+", node.name)
    return node.name if is_mark else None


def _number(mark: Mark) -> int:
    return int(mark.name.removeprefix("_"))
