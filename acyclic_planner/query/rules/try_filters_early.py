"""Lets a filter that can fail drop rows before the join all the same.

    WHERE a.x * 2 > 9
 →  FROM (a WHERE passes IS NOT FALSE) ... WHERE CASE WHEN passes IS NULL THEN error(...) ELSE true

Here `passes` is `TRY(CASE WHEN a.x * 2 > 9 THEN true ELSE false END)`. So a bad row that the join
drops is harmless, and one that it keeps is not hidden.
"""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import call, clone, is_not_null, when
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Predicate
from acyclic_planner.query.properties.functions import unpredictable_call
from acyclic_planner.query.try_conditions import betweens_to_halve, has_several_parts, try_all
from acyclic_planner.syntax import NOT_IN_TRY, holds


def try_filters_early(block: Block, context: Context) -> Block | None:
    risky: dict[str, list[Predicate]] = {}
    for each in block.residuals if context.dialect.has_try else ():
        if _can_be_tried(each, block, context):
            risky.setdefault(min(each.relations), []).append(each)
    if not risky:
        return None
    relations = dict(block.relations)
    residuals = [each for each in block.residuals if not any(each in own for own in risky.values())]
    for name, predicates in risky.items():
        conditions = [each.condition for each in predicates]
        halved = betweens_to_halve(conditions, context)
        passes = try_all(conditions, halved)
        kept = exp.NullSafeNEQ(this=clone(passes), expression=exp.false())
        relations[name] = replace(relations[name], filters=(*relations[name].filters, kept))
        check = _check(passes, conditions, halved, context.dialect)
        residuals.append(Predicate(check, frozenset({name}), can_fail=True, drops_rows=False))
    return replace(block, relations=relations, residuals=tuple(residuals))


def _can_be_tried(predicate: Predicate, block: Block, context: Context) -> bool:
    if not predicate.can_fail or predicate.correlated or len(predicate.relations) != 1:
        return False
    return not (
        block.relations[min(predicate.relations)].optional
        or holds(predicate.condition, NOT_IN_TRY)
        or unpredictable_call(predicate.condition, context.catalog)
    )


def _check(
    passes: exp.Expr, conditions: list[exp.Expr], halved: list[exp.Expr], dialect: Dialect
) -> exp.Expr:
    spelled = " AND ".join(dialect.write(each) for each in conditions)
    error = call("error", exp.Literal.string(f"a row of the join makes this fail: {spelled}"))
    failed = _is_null(passes)
    if has_several_parts(conditions, halved) and (column := passes.find(exp.Column)):
        failed = _behind_a_branch(failed, column)
    return exp.Case(ifs=[exp.If(this=failed, true=error)], default=exp.true())


def _behind_a_branch(value: exp.Expr, column: exp.Column) -> exp.Expr:
    """In a SELECT list, DuckDB 1 moves a repeated part out of its TRYs unless it is in a branch."""
    always = exp.Or(this=_is_null(clone(column)), expression=is_not_null(clone(column)))
    return when(always, value)


def _is_null(value: exp.Expr) -> exp.Expr:
    return exp.Is(this=value, expression=exp.Null())
