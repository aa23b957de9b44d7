"""What the conditions of a SELECT say about which rows can match."""

import re
from collections.abc import Callable, Collection, Iterator

from sqlglot import exp

from acyclic_planner.analysis.lint.rows import Dependency, Rows, Value, both_ways
from acyclic_planner.analysis.lint.scopes import Scope, Source, arguments_of, branches_of
from acyclic_planner.analysis.lint.tables import Tables
from acyclic_planner.syntax import COMPARISONS, bare, function_name, nodes_in, operands

IsNull = Callable[[exp.Expr], bool]

_PICKS_ONE = re.compile(r"(is_?)?(current|primary|default|latest|main)(_\w+)?", re.IGNORECASE)
_STRICT_CALLS = ("lower", "upper", "abs", "round", "length", "trim", "date", "year", "date_trunc")
_FALLS_BACK = ("coalesce", "ifnull", "nvl")
_ARITHMETIC = (exp.Add, exp.Sub, exp.Mul, exp.Div, exp.Mod)


def learn(scope: Scope, condition: exp.Expr, padded: Source | None, tables: Tables) -> None:
    """`padded` is the side of an outer join whose ON this is."""
    parts = operands(condition, exp.And)
    for each in parts:
        if isinstance(each, exp.EQ | exp.NullSafeEQ):
            _learn_equality(scope, each.this, each.expression, padded, tables)
        elif isinstance(each, exp.In) and len(each.expressions) == 1:
            _learn_equality(scope, each.this, each.expressions[0], padded, tables)
    for each in parts:
        if padded is None and (missing := _missing_source(scope, each)):
            _leave_only_padding(scope, set(missing.relation.rows))
        scope.dependencies += _usual_picks(scope, each)


def matching_once(scope: Scope, rows: Collection[Rows]) -> Iterator[Dependency]:
    """That those rows are usually determined by what they are joined to."""
    for pair in scope.equalities:
        for mine, theirs in pair, pair[::-1]:
            if mine.rows in rows:
                yield Dependency((theirs,), tuple(rows), is_sure=False)


def _leave_only_padding(scope: Scope, rows: set[Rows]) -> None:
    """That is one row, and its NULLs say nothing of the others."""
    scope.dependencies[:] = [
        each
        for each in scope.dependencies
        if each.is_sure or not any(type(v) is Value and v.reads & rows for v in each.given)
    ]
    scope.dependencies.append(Dependency((), tuple(rows)))
    scope.equalities[:] = [(a, b) for a, b in scope.equalities if not (a.reads | b.reads) & rows]


def equate(scope: Scope, one: Value, other: Value, padded: Source | None, tables: Tables) -> None:
    """Under an outer join, the padded side says something of the other only where it is real."""
    if one.reads and other.reads and one.reads != other.reads:
        scope.equalities.append((one, other))
        for each in (one, other):
            if (rows := each.rows) and not rows.is_keyed:
                rows.is_child = rows.is_child is not False and tables.refers(each.origins)
                # Two of its foreign keys together may well be its key.
                joined = {v for pair in scope.equalities for v in pair if v.rows is rows} - {each}
                scope.dependencies += [Dependency((each, v), (rows,), False) for v in joined]
    if padded is None:
        scope.dependencies += both_ways(one, other)
        return
    own = set(padded.relation.rows)
    for mine, theirs in (one, other), (other, one):
        if mine.reads and mine.reads <= own:
            present = tuple(map(scope.source_of, theirs.reads)) if theirs.rows else ()
            scope.dependencies += [
                Dependency((theirs,), (mine,)),
                Dependency((mine,), (theirs,), is_sure=False),
                Dependency((padded, mine), (theirs,)),
                Dependency((padded,), present),
            ]


def rejects(condition: exp.Expr, is_null: IsNull) -> bool:
    """Whether it cannot be true where the columns that `is_null` picks are NULL."""
    condition = bare(condition)
    if isinstance(condition, exp.And):
        return any(rejects(each, is_null) for each in operands(condition, exp.And))
    if isinstance(condition, exp.Or):
        return all(rejects(each, is_null) for each in operands(condition, exp.Or))
    if (tested := tested_for_a_value(condition)) is not None:
        return turns_null(tested, is_null)
    return turns_null(condition, is_null)


def turns_null(value: exp.Expr, is_null: IsNull, *, or_zero: bool = False) -> bool:
    """Whether it is NULL where the columns that `is_null` picks are."""
    value = bare(value)
    if isinstance(value, exp.Column):
        return is_null(value)
    if isinstance(value, exp.Null) or (or_zero and is_zero(value)):
        return True
    if branches := branches_of(value):
        return all(
            (test is not None and rejects(test, is_null))
            or turns_null(result, is_null, or_zero=or_zero)
            for test, result in branches
        )
    if function_name(value) in _FALLS_BACK:
        return all(turns_null(each, is_null, or_zero=or_zero) for each in arguments_of(value))
    if isinstance(value, (*COMPARISONS, *_ARITHMETIC, exp.Like, exp.ILike)):
        parts = [] if isinstance(value.expression, exp.All) else [value.this, value.expression]
    elif isinstance(value, exp.In):  # Nothing is in an empty subquery, not even NULL.
        is_negated = isinstance(value.parent, exp.Not) and not value.expressions
        parts = [] if is_negated else [value.this]
    elif isinstance(value, exp.Not | exp.Neg | exp.Cast | exp.Between | exp.Escape):
        parts = [value.this]
    elif isinstance(value, exp.Extract):
        parts = [value.expression]
    else:
        parts = arguments_of(value) if function_name(value) in _STRICT_CALLS else []
    return any(turns_null(each, is_null) for each in parts)


def tested_for_a_value(condition: exp.Expr) -> exp.Expr | None:
    """The x of `x IS NOT NULL`."""
    is_negated = isinstance(condition, exp.Not)
    test = bare(condition.this) if is_negated else condition
    is_test = isinstance(test, exp.Is) and isinstance(test.expression, exp.Null)
    return test.this if is_test and is_negated != bool(test.args.get("negate")) else None


def is_zero(value: exp.Expr) -> bool:
    return isinstance(value, exp.Literal) and value.is_number and not value.name.strip("0.")


def _learn_equality(
    scope: Scope, left: exp.Expr, right: exp.Expr, padded: Source | None, tables: Tables
) -> None:
    one, other = scope.value(left), scope.value(right)
    equate(scope, one, other, padded, tables)
    for side, value, opposite, node in (left, one, other, right), (right, other, one, left):
        if isinstance(side := bare(side), exp.Cast):  # As in `id::text = code`.
            scope.dependencies.append(Dependency((value,), (scope.value(side.this),), False))
        if value.rows and (opposite.is_extreme or _is_a_pick(node)):
            scope.dependencies.append(Dependency((opposite,), (value.rows,), is_sure=False))


def _is_a_pick(node: exp.Expr) -> bool:
    """As in `day = (SELECT max(day) …)`, which is meant to leave one row."""
    parts = nodes_in(node) if isinstance(node, exp.Subquery) else ()
    return any(isinstance(n, exp.Limit) or function_name(n) in ("min", "max") for n in parts)


def _missing_source(scope: Scope, condition: exp.Expr) -> Source | None:
    """`b.id IS NULL` after a LEFT JOIN leaves only the one row of padding."""
    is_test = isinstance(condition, exp.Is) and isinstance(condition.expression, exp.Null)
    found = scope.columns.get(id(bare(condition.this))) if is_test else None
    if not found or condition.args.get("negate") or not found[0].is_optional:
        return None
    source, value = found
    is_required = not value.is_nullable and len(source.relation.rows) == 1
    return source if is_required or value in joined_values(scope, source) else None


def joined_values(scope: Scope, source: Source) -> list[Value]:
    """Its columns that cannot be NULL where its join found a match."""
    join = source.join
    using = (join.args.get("using") or ()) if join else ()
    found = [source.relation.column(each.name.lower()) for each in using]
    for each in operands(join.args.get("on") if join else None, exp.And):
        for side in (each.this, each.expression) if isinstance(each, exp.EQ) else ():
            owner, value = scope.columns.get(id(bare(side)), (None, None))
            found += [value] * (owner is source)
    return [each for each in found if each]


def _usual_picks(scope: Scope, condition: exp.Expr) -> Iterator[Dependency]:
    """The current row of a history, or the one whose period holds a date."""
    flag = bare(condition.this) if isinstance(condition, exp.EQ | exp.Is) else condition
    if id(flag) in scope.columns and _PICKS_ONE.fullmatch(flag.name):
        yield from matching_once(scope, scope.value(flag).reads)
    if isinstance(condition, exp.Between):
        low, high = (scope.value(condition.args[each]).reads for each in ("low", "high"))
        tested = scope.value(condition.this)
        if len(low) == 1 and low == high != tested.reads:
            yield Dependency((tested,), tuple(low), is_sure=False)
