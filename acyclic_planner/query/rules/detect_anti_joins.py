"""A LEFT JOIN that keeps only its padded rows is NOT EXISTS, if nothing else reads the table.

   FROM a LEFT JOIN b ON b.k = a.k WHERE b.k IS NULL
→  FROM a WHERE NOT EXISTS (SELECT 1 FROM b WHERE b.k = a.k)
"""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import exists
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Predicate
from acyclic_planner.query.predicates import read_predicate
from acyclic_planner.query.properties.null_rejection import (
    null_test,
    rejects_nulls,
)
from acyclic_planner.syntax import free_relations


def detect_anti_joins(block: Block, context: Context) -> Block | None:
    new = block
    for name, relation in block.relations.items():
        on = [each.condition for each in relation.match]
        tests = [each for each in new.residuals if on and _is_padding(each, name, on, context)]
        if len(tests) != 1 or any(each.can_fail for each in relation.match):
            continue
        others = {key: each for key, each in new.relations.items() if key != name}
        rest = tuple(each for each in new.residuals if each is not tests[0])
        without = replace(new, relations=others, residuals=rest)
        is_read = any(name in free_relations(each) for each in without.expressions)
        if not is_read and context.is_repeatable(relation.source):
            test = read_predicate(exists(relation.source, on, negated=True), others, context)
            new = replace(without, residuals=(*rest, test))
    return None if new is block else new


def _is_padding(predicate: Predicate, name: str, on: list[exp.Expr], context: Context) -> bool:
    """A row of NULLs, as a value, both equals itself and IS NULL; so the type must be atomic."""
    tested, is_null = null_test(predicate.condition) or (None, False)
    if not is_null or not isinstance(tested, exp.Column) or tested.table != name:
        return False
    if not context.types(tested).is_atomic:
        return False
    return any(rejects_nulls(each, tested, context) for each in on) or context.is_not_null(tested)
