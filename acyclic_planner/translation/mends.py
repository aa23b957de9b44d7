"""Changes to a query's tree after which DuckDB reads it as its own dialect does."""

from collections.abc import Iterator

from sqlglot import exp

from acyclic_planner.builders import bracketed, call
from acyclic_planner.dialects.meanings import Meaning, meaning_of
from acyclic_planner.schema.model import Column
from acyclic_planner.syntax import with_clauses
from acyclic_planner.translation.comparisons import comparing
from acyclic_planner.translation.edits import Edit, cast_to, wrapping
from acyclic_planner.translation.known import FRACTIONS, INTEGERS, Known

_Type = exp.DType
_SPANS = (_Type.INTERVAL, _Type.TIMESTAMP, _Type.TIMESTAMPNTZ, _Type.TIMESTAMPTZ, _Type.TIME)
_COMPARISONS = (exp.EQ, exp.NEQ, exp.LT, exp.LTE, exp.GT, exp.GTE, exp.In, exp.Between)


def mend(tree: exp.Expr, known: Known) -> bool:
    """Whether anything changed. All edits are decided first, and then made from the leaves up."""
    meaning = meaning_of(known.dialect)
    divides = tree.find(exp.Div) is not None
    edits = [
        edit
        for node in list(tree.walk())
        for edit in (
            *(_dividing(node, known, meaning) if divides else ()),
            *_converting(node, known, meaning),
            *_matching_text(node, known, meaning),
            *comparing(node, known, meaning),
            *_grouping(node, known, meaning),
        )
    ]
    for edit in reversed(edits):
        edit()
    return bool(edits)


def ignores_case(column: Column) -> bool:
    """Whether its collation is one of those that MySQL and SQL Server have by default."""
    name = column.collation or ""
    return name.endswith("_default") or "ci" in name.split("_")


def _dividing(node: exp.Expr, known: Known, meaning: Meaning) -> Iterator[Edit]:
    """`qty / 2` becomes `qty // 2`, which in DuckDB drops the fraction of integers alone."""
    if isinstance(node, exp.Div) and node.args.get("typed"):
        if not any(known.has_type(side, *FRACTIONS, *_SPANS) for side in (node.left, node.right)):
            yield lambda: node.replace(exp.IntDiv(this=node.left, expression=_divisor(node)))
    elif isinstance(node, exp.Sum) and meaning.sums_bigints_as_decimals:
        if known.has_type(node.this, _Type.BIGINT):
            yield wrapping(with_clauses(node), lambda total: cast_to(total, "DECIMAL(38, 0)"))
    elif isinstance(node, exp.Extract) and meaning.extracts_decimals:
        yield wrapping(node, lambda part: cast_to(part, "DECIMAL(20, 6)"))


def _divisor(division: exp.Div) -> exp.Expr:
    is_safe = division.args.get("safe")
    return call("NULLIF", division.right, exp.Literal.number(0)) if is_safe else division.right


def _converting(node: exp.Expr, known: Known, meaning: Meaning) -> Iterator[Edit]:
    if isinstance(node, exp.Avg) and meaning.averages_integers_as_integers:
        if known.has_type(node.this, *INTEGERS):
            yield wrapping(with_clauses(node), lambda mean: cast_to(call("TRUNC", mean), "BIGINT"))
    elif not isinstance(node, exp.Cast):
        return
    elif node.to.this == _Type.DECIMAL and not node.to.expressions:
        yield lambda: node.set("to", exp.DataType.build(meaning.plain_decimal))
    elif node.to.this in INTEGERS and meaning.truncates_to_integers:
        if known.has_type(node.this, *FRACTIONS):
            yield lambda: node.set("this", call("TRUNC", node.this))
    elif node.to.this in exp.DataType.TEXT_TYPES and meaning.truncates_text:
        for size in [size.name for size in node.to.expressions if size.name.isdigit()]:
            yield wrapping(node, lambda text: call("LEFT", text, exp.Literal.number(size)))  # noqa: B023


def _matching_text(node: exp.Expr, known: Known, meaning: Meaning) -> Iterator[Edit]:
    if isinstance(node, exp.Like | exp.ILike):
        if meaning.like_ignores_case or _compares_without_case(node, known, meaning):
            yield lambda: node.replace(exp.ILike(**node.args))
        pattern = node.expression
        may_escape = meaning.like_escape in pattern.name if pattern.is_string else True
        is_open = not isinstance(node.parent, exp.Escape) and not pattern.find(exp.Any, exp.All)
        if meaning.like_escape and may_escape and is_open:
            escape = exp.Literal.string(meaning.like_escape)
            yield wrapping(node, lambda like: exp.Escape(this=like, expression=escape))
    elif isinstance(node, _COMPARISONS) and _compares_without_case(node, known, meaning):
        for text in node.iter_expressions():
            is_text = text.is_string or isinstance(text, exp.National)
            if is_text and text.name.lower() != text.name.upper():
                yield wrapping(
                    text, lambda t: bracketed(exp.Collate(this=t, expression=exp.var("NOCASE")))
                )
    elif isinstance(node, exp.Introducer):  # `_utf8mb4'a'`, as MySQL's dumps have it
        yield lambda: node.replace(node.expression)


def _compares_without_case(node: exp.Expr, known: Known, meaning: Meaning) -> bool:
    if not meaning.text_ignores_case or node.find(exp.Collate):
        return False
    if known.schema.dialect != known.dialect:
        return True
    columns = list(known.columns_in(node))
    return not columns or any(map(ignores_case, columns))


def _grouping(node: exp.Expr, known: Known, meaning: Meaning) -> Iterator[Edit]:
    """`SELECT c.name … GROUP BY c.id` also groups by `c.name`, if `id` is the primary key."""
    group = node.args.get("group") if isinstance(node, exp.Select) else None
    if group and meaning.groups_by_primary_key:
        assert isinstance(node, exp.Select)
        for column in _fixed_by_grouped_keys(node, known):
            yield lambda column=column: group.append("expressions", column)  # type: ignore[misc]


def _fixed_by_grouped_keys(select: exp.Select, known: Known) -> Iterator[exp.Column]:
    keys = [
        select.selects[int(key.name) - 1].unalias()
        if key.is_int and 0 < int(key.name) <= len(select.selects)
        else key
        for key in select.args["group"].expressions
    ]
    grouped = {(k.table.lower(), k.name.lower()) for k in keys if isinstance(k, exp.Column)}
    aliases = {item.alias.lower(): item.unalias() for item in select.selects if item.alias}
    named = (aliases.get(name) for table, name in grouped if not table)
    grouped |= {(k.table.lower(), k.name.lower()) for k in named if isinstance(k, exp.Column)}
    used = set(_ungrouped_uses(select, keys))
    if used <= grouped | {("", alias) for alias in aliases if aliases[alias].name.lower() != alias}:
        return
    for source in select.find_all(exp.Table):
        table, alias = known.table(source.name), source.alias_or_name.lower()
        if table is None or source.parent_select is not select or not table.primary_key:
            continue

        def among(columns: set[tuple[str, str]], name: str, alias: str = alias) -> bool:
            return bool({(alias, name.lower()), ("", name.lower())} & columns)

        if all(among(grouped, name) for name in table.primary_key):
            qualifier = source.args["alias"].this if source.alias else source.this
            for name in (column.name for column in table.columns):
                if (among(used, name) or among(used, "*")) and not among(grouped, name):
                    yield exp.column(exp.to_identifier(name, quoted=True), qualifier.copy())


def _ungrouped_uses(select: exp.Select, keys: list[exp.Expr]) -> Iterator[tuple[str, str]]:
    """The qualifier and name of each column that is used after grouping."""

    def is_grouped(node: exp.Expr) -> bool:
        is_aggregate = isinstance(node, exp.AggFunc | exp.Filter)
        is_windowed = isinstance(with_clauses(node), exp.Window)
        return (is_aggregate and not is_windowed and node.parent_select is select) or node in keys

    later = (select.args.get(clause) for clause in ("having", "order", "distinct"))
    for part in filter(None, (*select.selects, *later, *(select.args.get("windows") or ()))):
        for node in part.walk(prune=is_grouped):
            if isinstance(node, exp.Column) and node not in keys:
                yield node.table.lower(), node.name.lower()
            elif isinstance(node, exp.Star) and node.parent is select:
                yield "", "*"
